/** The stock analyses on a real access log, against a computation that shares no code with them. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { killSoon } from "./support/chaos.ts";
import { until, workspace } from "./support/host.ts";
import { realData } from "./support/needs.ts";
import { seeded } from "./support/random.ts";

const HOUR = 3600;
const DAY = 24 * HOUR;

const ANALYSES = {
  counter: 'window = "1h"',
  throughput: 'step = "1h"\nsize_field = "body_bytes_sent"',
  http_status: 'step = "1h"',
  frequent_items: 'field = "request"\ncapacity = 100\ntop = 200',
  unique_items: 'field = "remote_addr"',
  percentiles: 'field = "body_bytes_sent"\nwindow = "1h"',
  aggregate: 'group_by = "status"\nfields = "body_bytes_sent"\nwindow = "10s"\nlateness = "1m"',
  heartbeat: 'group_by = "status"\ntimeout = "150m"\nthrottle = "30d"',
  threshold: `statistic = "share"\nwhen = "Fields[status] >= 400"\nabove = 0.05\nwindow = "1h"`,
  message_schema: "",
};

const FILES = {
  "access.log": "",
  "run/input/web.toml": 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.apache.access"',
  "run/output/results.toml": 'plugin = "file"\npath = "results.jsonl"\nread_queue = "analysis"',
  ...Object.fromEntries(
    Object.entries(ANALYSES).map(([name, options]) => [
      `run/analysis/${name}.toml`,
      `plugin = "${name}"\nticker_interval = "250ms"\n${options}`,
    ]),
  ),
};

function requestsIn(lines) {
  return lines.flatMap((line) => {
    const match = /^(\S+) \S+ \S+ \[(\d+)\/(\w+)\/(\d+):(\S+) \+0000\] "(.*?)" (\d+) (\S+) ".*"$/.exec(line);
    if (!match || line.split('"').length < 7) return [];
    const [, address, day, month, year, clock, request, status, bytes] = match;
    const time = Date.parse(`${day} ${month} ${year} ${clock} UTC`) / 1000;
    return { address, time, request, status: Number(status), bytes: Number(bytes) || 0 };
  });
}

const secondsOf = ({ Timestamp }) => Date.parse(Timestamp) / 1000;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const bytesOf = (requests) => requests.map(({ bytes }) => bytes);
const within = (truth, bound) => expect.toSatisfy((value) => Math.abs(value - truth) <= bound, `${truth} ± ${bound}`);

function expectExact(messages, requests) {
  const windows = (length) => [...Map.groupBy(requests, ({ time }) => time - (time % length))];
  const each = (length, compute) => Object.fromEntries(windows(length).map(([start, own]) => [start, compute(own)]));
  const from = (name) =>
    messages.filter(({ Logger, Type }) => Logger === `analysis.${name}` && Type !== "inject_payload");
  const results = (name, keyOf = secondsOf) => {
    const own = from(name).filter(({ Payload }) => !Payload?.startsWith("AGG"));
    const byKey = Object.fromEntries(own.map((message) => [keyOf(message), message.Fields]));
    expect(Object.keys(byKey), `${name} says nothing twice`).toHaveLength(own.length);
    return byKey;
  };
  const payload = (name) => JSON.parse(messages.findLast(({ Fields }) => Fields.payload_name === name).Payload);
  const hours = windows(HOUR);
  const expectChart = (name, rowOf) =>
    expect(payload(name), name).toMatchObject({
      start: hours[0][0],
      step: HOUR,
      rows: hours.map(([, own]) => rowOf(own)),
    });

  let total = 0;
  expect(results("counter")).toEqual(
    each(HOUR, ({ length }) => {
      total += length;
      return { total, count: length, rate: length / HOUR };
    }),
  );
  expectChart("counter", (own) => [own.length / HOUR]);
  expectChart("throughput", (own) => [own.length]);
  expectChart("throughput_bytes", (own) => [sum(bytesOf(own))]);
  expectChart("http_status", (own) =>
    [1, 2, 3, 4, 5, 6].map((kind) => own.filter(({ status }) => Math.floor(status / 100) === kind).length),
  );
  const counts = { 200: 9125, 206: 45, 301: 164, 304: 445, 403: 2, 404: 213, 416: 2, 500: 3 };
  expect(payload("http_status_totals")).toEqual(
    Object.entries(counts).map(([status, requests]) => ({ status, requests })),
  );

  expect(results("unique_items")).toEqual(
    each(DAY, (own) => {
      const { size } = new Set(own.map(({ address }) => address));
      return { count: own.length, unique: within(size, size * 0.025) };
    }),
  );

  expect(results("percentiles")).toEqual(
    each(HOUR, (own) => {
      const sorted = bytesOf(own).sort((a, b) => a - b);
      const [p50, p90, p99] = [50, 90, 99]
        .map((percent) => sorted[Math.ceil((percent * own.length) / 100) - 1])
        .map((truth) => within(truth, truth * 0.01));
      return { count: own.length, min: sorted[0], p50, p90, p99, max: sorted.at(-1) };
    }),
  );

  const frequent = results("frequent_items");
  for (const [start, own] of windows(DAY)) {
    const { total, items } = frequent[start];
    expect(total).toBe(own.length);
    const wrong = [...Map.groupBy(own, ({ request }) => request)].filter(([request, { length }]) => {
      const { count = 0, error = total / 100 } = items.find(({ item }) => item === request) ?? {};
      return length < count || length > count + error || error > total / 100;
    });
    expect(wrong).toEqual([]);
  }

  const groups = Map.groupBy(requests, ({ time, status }) => `${time - (time % 10)} ${status}`);
  const aggregates = [...groups].map(([key, own]) => {
    const bytes = bytesOf(own);
    const mean = sum(bytes) / own.length;
    const figures = {
      sum: sum(bytes),
      mean: within(mean, mean * 1e-12),
      min: Math.min(...bytes),
      max: Math.max(...bytes),
    };
    const named = Object.entries(figures).map(([name, value]) => [`body_bytes_sent_${name}`, value]);
    return [key, { count: own.length, tags: { status: own[0].status }, ...Object.fromEntries(named) }];
  });
  expect(results("aggregate", (message) => `${secondsOf(message)} ${message.Fields.tags.status}`)).toEqual(
    Object.fromEntries(aggregates),
  );

  // The last hour is not complete.
  const shares = hours
    .slice(0, -1)
    .map(([start, own]) => [start + HOUR, own.filter(({ status }) => status >= 400).length / own.length]);
  const verdicts = shares.flatMap(([end, share], at) =>
    share > 0.05 ? [[end, share]] : shares[at - 1]?.[1] > 0.05 ? [[end, undefined]] : [],
  );
  expect(verdicts.length).toBeGreaterThan(5);
  expect(from("threshold").map((alert) => [secondsOf(alert), alert.Fields.value])).toEqual(verdicts);

  // With so long a throttle, only each status's first silence is told.
  const end = Math.max(...requests.map(({ time }) => time));
  const silences = [...Map.groupBy(requests, ({ status }) => status)].flatMap(([status, own]) => {
    let seen = own[0].time;
    for (const { time, isEnd } of [...own, { time: end, isEnd: true }]) {
      if (time - seen > 150 * 60)
        return [`${status} firing ${seen + 150 * 60}`, ...(isEnd ? [] : [`${status} resolved ${time}`])];
      seen = Math.max(seen, time);
    }
    return [];
  });
  const told = from("heartbeat").map(
    (alert) => `${alert.Fields.tags.status} ${alert.Fields.status} ${secondsOf(alert)}`,
  );
  expect(silences.length).toBeGreaterThan(5);
  expect(told.sort()).toEqual(silences.sort());

  const schema = payload("message_schema").map(({ Type, field, types, count }) => `${Type} ${field} ${types} ${count}`);
  expect(schema.sort()).toEqual([
    "error.decode data string 1",
    "null body_bytes_sent number 9999",
    ...["http_referer", "http_user_agent", "remote_addr", "remote_user", "request"].map(
      (name) => `null ${name} string 9999`,
    ),
    "null status number 9999",
  ]);
}

const linesOf = (context) => fs.readFileSync(realData(context, "apache-combined.log"), "utf8").split("\n").slice(0, -1);

test("in a batch run, each stock analysis agrees with an exact computation", async (context) => {
  const lines = linesOf(context);
  const space = workspace({ ...FILES, "access.log": `${lines.join("\n")}\n` });
  expect((await space.batch()).code).toBe(0);
  expectExact(space.json("results.jsonl"), requestsIn(lines));
});

test("so it does in a live host that is killed again and again", async (context) => {
  const lines = linesOf(context);
  const space = workspace(FILES);
  const random = seeded(7);
  const victims = ["analysis", "group", "analysis"];
  let host = await space.start();
  const append = (part) => space.append("access.log", `${lines.slice(part * 1250, (part + 1) * 1250).join("\n")}\n`);
  const counted = () => Number([...space.read("results.jsonl").matchAll(/Got (\d+) messages/g)].at(-1)?.[1] ?? 0);
  for (const [round, victim] of [...victims, undefined].entries()) {
    append(2 * round);
    await until(() => counted() > 2500 * round);
    append(2 * round + 1);
    if (victim) host = await killSoon(space, host, victim, random, 200);
  }
  await until(() => counted() > 9700);
  await host.kill();
  // This only drains what is left, and gives the last tick.
  expect((await space.batch()).code).toBe(0);
  expectExact(space.json("results.jsonl"), requestsIn(lines));
});
