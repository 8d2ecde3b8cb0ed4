/** What the output stage does for every driver, seen through real hosts and the HTTP outputs. */
import fs from "node:fs";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";
import { receiver } from "./support/http-receiver.ts";
import { logRecordsOf } from "./support/otlp.ts";
import { seeded } from "./support/random.ts";
import { jsonLines } from "./support/sandbox.ts";

const INPUT = {
  "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"',
  "in.log": "",
};

const output = (url, more = "") => `plugin = "http"\nurl = "${url}"\nretries = { max_delay = "100ms" }\n${more}`;
const batches = (url, more = "") => output(url, `format = "lines"\n${more}`);
const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const write = (space, numbers, more = () => ({})) =>
  space.append("in.log", numbers.map((n) => `${JSON.stringify({ n, ...more(n) })}\n`).join(""));
const fieldsIn = ({ text }) => jsonLines(text).map(({ Fields }) => Fields);
/** The numbers in each request that a server has taken. */
const taken = ({ requests }) =>
  requests.filter(({ status }) => status === 200).map((request) => fieldsIn(request).map(({ n }) => n));

test("what a server refuses is a dead letter that can be sent again, and no secret is shown or stored", async () => {
  const refused = new Set([3, 7]);
  const failures = [401, 503];
  const hook = await receiver((request) => {
    const status = failures.shift() ?? (fieldsIn(request).some(({ n }) => refused.has(n)) ? 422 : 200);
    return { status, headers: { "retry-after": "1" }, body: `${request.url} ${request.headers.authorization}` };
  });
  const search = await receiver(({ text, headers }) => {
    const error = { type: "parsing", reason: headers.authorization };
    const documents = jsonLines(text).filter(({ Fields }) => Fields);
    const items = documents.map(({ Fields }) => ({
      create: Fields.n === 5 ? { status: 400, error } : { status: 201 },
    }));
    return { body: JSON.stringify({ items }) };
  });
  const collector = await receiver();
  const sentry = await receiver(({ url, headers }) => ({
    status: url.includes("/1/") ? 400 : 200,
    body: headers["x-sentry-auth"],
  }));
  const Payload = deflateSync('{"message":"from raven"}').toString("base64");
  const space = workspace({
    ...INPUT,
    "raven.log": `${JSON.stringify({ type: "sentry", payload: Payload, fields: { dsn: `http://theirs@${sentry.host}/2` } })}\n`,
    "run/input/raven.toml": 'plugin = "file"\npath = "raven.log"\ndecoder_module = "decoders.metlog"',
    "hindcast.toml": '[output_defaults]\nmessage_matcher = "Fields[n] != NIL"',
    "run/output/hook.toml": batches(`http://me:SECRET-1@${hook.host}/hooks/SECRET-2`),
    "run/output/search.toml": `plugin = "elasticsearch"\nurl = "${search.url}"\napi_key = "SECRET-3"`,
    "run/output/otel.toml": `plugin = "otlp"\nurl = "${collector.url}"\nheaders = { x-key = "SECRET-4" }`,
    "run/output/sentry.toml": `plugin = "sentry"\ndsn = "http://SECRET-5@${sentry.host}/1"\nallowed_hosts = "${sentry.host}"
      message_matcher = "Type == 'sentry' || Fields[n] == 9"`,
  });
  const letters = async () => {
    return (await space.deadLetters())
      .map(({ Fields: f }) => `${f.dead_letter_output} ${f.n} ${f.dead_letter_reason}`)
      .sort();
  };
  const host = await space.start();
  write(space, range(10));
  for (const name of ["hook", "search", "sentry"]) await host.says(`output.${name}: .*cat --dead-letters`);
  const others = [
    `output.search 5 ${search.url} answered 400 for a document: parsing: ***`,
    expect.stringMatching(/^output.sentry 9 .*sentry_key=\*\*\*$/),
  ];
  const byHook = (n) => `output.hook ${n} ${hook.url} answered 422 Unprocessable Entity: /hooks/*** ***`;
  await until(() => taken(hook).flat().includes(9) && collector.requests.length > 0 && sentry.requests.length >= 2);
  await expect.poll(letters).toEqual([byHook(3), byHook(7), ...others]);
  expect(taken(hook).flat()).toEqual([0, 1, 2, 4, 5, 6, 8, 9]);
  expect(hook.requests[2].at - hook.requests[1].at, "the wait after Retry-After").toBeGreaterThanOrEqual(990);

  refused.delete(3);
  await space.hindcast(["resend", "hook"]);
  await until(() => taken(hook).flat().includes(3));
  expect((await host.stop()).code).toBe(0);
  expect(await letters()).toEqual([byHook(7), ...others]);
  const uuids = hook.requests.flatMap(({ text }) => jsonLines(text)).filter(({ Fields }) => Fields.n === 3);
  expect(new Set(uuids.map(({ Uuid }) => Uuid)).size).toBe(1);
  expect(search.requests[0].text).toContain(`"_id":"${uuids[0].Uuid}"`);
  const records = collector.requests.flatMap(({ body }) => logRecordsOf(body));
  expect(records.map(({ attributes }) => Number(attributes.n))).toEqual(range(10));
  expect(sentry.requests.find(({ url }) => url === "/api/2/envelope/").text).toContain('"message":"from raven"');
  const stored = fs.readdirSync(space.path("data")).filter((name) => name.includes(".db"));
  expect(host.stderr + stored.map((name) => space.read(`data/${name}`)).join("")).not.toContain("SECRET");
});

test("one key goes to one worker, in order, and batches wait until they are full or their time is up", async () => {
  const random = seeded(2);
  const flaky = () => receiver(() => (random.below(8) === 0 ? 503 : 200));
  const [byField, byScript, patient, hasty] = [await flaky(), await flaky(), await receiver(), await receiver()];
  const late = 'message_matcher = "Fields[n] >= 1000"\nbatch_size = 10';
  const space = workspace({
    ...INPUT,
    "run/modules/thirds.ts": "export function shard({ Fields }) { return Fields.n % 3; }",
    "run/output/field.toml": batches(byField.url, 'procs = 3\nbatch_size = 20\nsharding = "Fields[key]"'),
    "run/output/script.toml": batches(byScript.url, 'procs = 3\nbatch_size = 20\nsharding = "run/modules/thirds.ts"'),
    "run/output/patient.toml": batches(patient.url, `${late}\nflush_interval = "1h"`),
    "run/output/hasty.toml": batches(hasty.url, `${late}\nflush_interval = "300ms"`),
  });
  const host = await space.start();
  const writeKeyed = (numbers) => write(space, numbers, (n) => ({ key: `user-${n % 11}` }));
  writeKeyed(range(1009));
  await until(
    () => taken(hasty).flat().length === 9 && [byField, byScript].every((one) => taken(one).flat().length >= 1009),
  );
  expect(patient.requests).toEqual([]);
  writeKeyed([1009]);
  await until(() => patient.requests.length > 0);
  writeKeyed([1010, 1011]);
  await until(
    () => taken(hasty).flat().length === 12 && [byField, byScript].every((one) => taken(one).flat().length >= 1012),
  );
  await host.stop();
  expect(taken(patient)).toEqual([range(10, 1000), [1010, 1011]]);

  for (const [server, keyCount] of [
    [byField, 11],
    [byScript, 3],
  ]) {
    const keyOf = (n) => n % keyCount;
    expect(Map.groupBy(taken(server).flat(), keyOf)).toEqual(Map.groupBy(range(1012), keyOf));
    expect(Math.max(...taken(server).map(({ length }) => length))).toBe(20);
    // A request comes from one worker, so keys that ever share one have the same worker.
    let workers = range(keyCount);
    for (const numbers of taken(server)) {
      const together = numbers.map((n) => workers[keyOf(n)]);
      workers = workers.map((worker) => (together.includes(worker) ? together[0] : worker));
    }
    expect(new Set(workers).size).toBe(3);
  }
});

test("SIGTERM while a server hangs exits 0, and the next run repeats little and misses nothing", async () => {
  let isHanging = true;
  const hook = await receiver(({ text }) => (isHanging && JSON.parse(text).Fields.n === 150 ? false : 200));
  const space = workspace({ ...INPUT, "run/output/hook.toml": output(hook.url, "timeout = 0") });
  const host = await space.start();
  write(space, range(200));
  await until(() => hook.requests.length === 151);
  expect((await host.stop()).code).toBe(0);
  isHanging = false;
  hook.requests.length = 0;
  expect((await space.batch()).code).toBe(0);
  const again = taken(hook).flat();
  expect(again).toEqual(range(again.length, 200 - again.length));
  expect(again.length).toBeGreaterThanOrEqual(50);
  expect(again.length).toBeLessThanOrEqual(50 + 16);
});
