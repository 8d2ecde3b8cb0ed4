import zlib from "node:zlib";
import { expect, test } from "vitest";
import { toml } from "../../test/support/aws-proxy.ts";
import { until, workspace } from "../../test/support/host.ts";
import { firstDifference, MemoryInput, numbered } from "../../test/support/memory-intake.ts";
import { s3Fault, serveBucket } from "../../test/support/s3.ts";
import * as list from "./list.ts";

const BIG = numbered("line", 50_000);

async function bucket(objects) {
  const s3 = await serveBucket({ pageSize: 2 });
  for (const [key, body] of Object.entries(objects)) await s3.put(encodeURI(key), body);
  return [s3, s3.options];
}

test("a folder is read page by page in spite of throttling, and the next run fetches only what is new", async () => {
  const names = ["a", "b é%.log", "c/d", "e", "f"];
  const objects = Object.fromEntries(names.map((name) => [`in/${name}`, zlib.gzipSync(name)]));
  const [s3, options] = await bucket({ ...objects, "in/skip.tmp": "no", "inn/x": "no" });
  s3.plan(/continuation-token/, s3Fault(503, "SlowDown"));
  s3.plan(/\/in\/e/, s3Fault(503, "SlowDown"));
  s3.plan(/\/in\/e/, "lose the reply");
  const input = new MemoryInput(list, { files: "s3://logs/in/", match_path: "(?<!tmp)$", ...options });
  expect(await input.batch()).toEqual(names);
  expect(s3.seen.filter((line) => line.includes("list-type"))).toHaveLength(4);
  expect(input.logs).toEqual(Array(2).fill(expect.stringContaining("S3 answered 503 SlowDown")));
  const last_modified = expect.stringMatching(/^20.*Z$/);
  expect(input.facts[1]).toEqual({ url: "s3://logs/in/b é%.log", key: "in/b é%.log", last_modified });

  await s3.put("in/a", "replaced");
  s3.seen.length = 0;
  expect(await input.batch()).toEqual(["replaced"]);
  expect(s3.seen.filter((line) => !line.includes("list-type"))).toHaveLength(1);
});

test("a manifest names objects beside it, and what S3 refuses is named", async () => {
  const [s3, options] = await bucket({ "in/manifest": "a\ngone\nsecret\ns3://logs/b\n", "in/a": "a", b: "b" });
  s3.plan(/secret/, s3Fault(403, "AccessDenied"));
  const input = new MemoryInput(list, { files: ["s3://nowhere/", "@s3://logs/in/manifest"], ...options });
  await expect(input.batch()).rejects.toThrow(/NoSuchBucket.*in\/gone: .*NoSuchKey.*in\/secret: .*403 AccessDenied/);
  expect(input.records).toEqual(["a", "b"]);
});

test("a host that is killed inside an object resumes there, and a server that repeats a secret does not leak it", async () => {
  const [s3, options] = await bucket({ "in/a.gz": zlib.gzipSync(BIG.text), "in/b": BIG.text });
  const keys = toml({ ...options, session_token: "hush-token" });
  s3.plan(/list-type/, { status: 503, body: "<Error><Code>SlowDown</Code><Message>hush-token</Message></Error>" });
  const space = workspace({
    "telling.ts": `export function decode(data: string) {
      inject_message({ Payload: data });
      if (data.startsWith("line 35000 ")) console.log("well inside");
    }`,
    "run/input/s3.toml": `plugin = "list"\nfiles = "s3://logs/in/"\ndecoder_module = "telling.ts"\n${keys}
      source_fields = { key = "key" }`,
    "run/input/load.toml": 'plugin = "poll"\npath = "/proc/loadavg"\ndecoder_module = "decoders.linux.loadavg"',
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nstart = "oldest"',
  });
  const host = await space.start();
  await until(() => host.stderr.match(/well inside/g)?.length === 2);
  await host.kill();
  expect(host.stderr).toContain("SlowDown: ***");
  expect((await space.batch()).code).toBe(0);

  const byInput = Object.groupBy(space.json("out.jsonl"), ({ Logger }) => Logger);
  const read = byInput["input.s3"].map(({ Fields, Payload }) => `${Fields.key} ${Payload}`);
  const wanted = ["in/a.gz", "in/b"].flatMap((key) => BIG.lines.map((line) => `${key} ${line}`));
  expect(firstDifference(read, wanted)).toBeUndefined();
  expect(byInput["input.load"][0].Fields["1MinAvg"]).toBeGreaterThanOrEqual(0);
});

test("plain data resumes with a range request", async () => {
  const [s3, options] = await bucket({ a: BIG.text });
  const input = new MemoryInput(list, { files: "s3://logs/a", ...options });
  input.onPush = () => input.records.length > 30_000 && input.halting.abort();
  await input.batch();
  input.onPush = () => {};
  await input.batch();
  expect(firstDifference(input.records, BIG.lines)).toBeUndefined();
  expect(s3.ranges).toEqual([expect.stringMatching(/^bytes=\d{7}-$/)]);
});
