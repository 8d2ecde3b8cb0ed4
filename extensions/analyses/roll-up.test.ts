import { expect, test } from "vitest";
import { ns, startAnalysis } from "../../test/support/analysis.ts";
import { seeded } from "../../test/support/random.ts";
import { runInput } from "../../test/support/sandbox.ts";

const at = (seconds, Fields = {}, headers = {}) => ({ Timestamp: ns(seconds), Fields, ...headers });
const brief = (messages) => messages.map(({ Timestamp, Fields }) => [Number(Timestamp) / 1e9, Fields]);
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

test("a window is reported when message time closes it, and a message after that is a failure", async () => {
  const analysis = await startAnalysis({
    plugin: "aggregate",
    group_by: "path",
    fields: "ms",
    statistics: ["sum", "max"],
  });
  await analysis.feed([at(0, { path: "/", ms: 5 }), at(119, { ms: "-" }), at(59, { path: "/", ms: "7.5" })]);
  await analysis.tick();
  expect(analysis.take()).toEqual([]);
  expect(analysis.payload("aggregate_latest")).toEqual([
    { window: "1970-01-01T00:01:00Z", path: null, count: 1 },
    { window: "1970-01-01T00:00:00Z", path: "/", count: 2, ms_sum: 12.5, ms_max: 7.5 },
  ]);
  await analysis.feed([at(120, { ms: "slow" }), at(59, { path: "/" })]);
  expect(brief(analysis.take())).toEqual([[0, { count: 2, ms_sum: 12.5, ms_max: 7.5, tags: { path: "/" } }]]);
  expect(analysis.totals.failures).toBe(2);
  expect(analysis.log).toMatch(/ms is "slow"; it must be a number/);
});

test("silence and a stop report a window early, and more messages revise it", async () => {
  const analysis = await startAnalysis({ plugin: "aggregate", window: 10, lateness: 5 });
  await analysis.feed([at(3)]);
  for (const second of [0, 11]) await analysis.tick(second);
  expect(analysis.take()).toEqual([]);
  for (const second of [12, 13]) await analysis.tick(second);
  await analysis.feed([at(4)]);
  await analysis.finish();
  await analysis.restart();
  await analysis.feed([at(100)]);
  expect(brief(analysis.take())).toEqual([
    [0, { count: 1 }],
    [0, { count: 2, revised: true }],
  ]);
});

test("neither a time in the future nor the host's own messages make old ones late", async () => {
  const messages = [{ Type: "error.decode" }, { Type: "hindcast.terminated" }, at(4e9), at(0), at(1)];
  const analysis = await startAnalysis({ plugin: "aggregate" });
  await analysis.feed(messages);
  await analysis.finish();
  expect(brief(analysis.take())).toEqual([[0, { count: 2 }]]);
  expect(analysis.log).toMatch(/2096-.* is in the future/);

  const asked = await startAnalysis({ plugin: "counter", message_matcher: "Type == 'error.decode'" });
  await asked.feed(messages);
  await asked.finish();
  expect(asked.take()).toMatchObject([{ Fields: { total: 1 } }]);
});

test("state is kept through an edit, unless the edit changes what it means", async () => {
  const analysis = await startAnalysis({ plugin: "percentiles", field: "ms" });
  await analysis.feed([at(0, { ms: 1 })]);
  await analysis.restart({ plugin: "percentiles", field: "ms", percentiles: 99.9 });
  await analysis.feed([at(0, { ms: 2 })]);
  await analysis.finish();
  await analysis.restart({ plugin: "percentiles", field: "size", percentiles: [] });
  await analysis.feed([at(0, { size: 7 })]);
  await analysis.finish();
  expect(brief(analysis.take())).toEqual([
    [0, { count: 2, min: 1, p99_9: 2, max: 2 }],
    [0, { count: 1, min: 7, max: 7 }],
  ]);
  expect(analysis.log).toMatch(/starts afresh/);
});

test("a config's own limit on injections has the last word", async () => {
  const analysis = await startAnalysis({ plugin: "aggregate", group_by: "id", timer_event_inject_limit: 3 });
  await analysis.feed(many(4, (id) => at(0, { id })));
  await expect(analysis.finish()).rejects.toThrow(/timer_event_inject_limit/);
});

test("the counter speaks as Heka's does", async () => {
  const analysis = await startAnalysis({ plugin: "counter" });
  await analysis.feed(many(11, (window) => many(window + 1, () => at(window * 5))).flat(), { onMessageTime: true });
  const said = analysis.take();
  expect(said.slice(-2).map(({ Type, Payload }) => [Type, Payload])).toEqual([
    ["heka.counter-output", "Got 55 messages. 2.00 msg/sec"],
    ["heka.counter-output", "AGG Sum. Min: 0.20    Max: 2.00    Mean: 1.10"],
  ]);
  expect([said.length, analysis.messages]).toEqual([11, []]);
});

test("statsd rolls up each kind of metric, from StatsD's lines and from metlog", async () => {
  const lines = ["hits:1|c|@0.1", "hits:2|c", "hits:1|c|#b:2,a:1", "hits:1|c|#a:1,b:2", "depth:10|g", "depth:-3|g"];
  lines.push("users:ann|s", "users:bo|s", "users:ann|s", ...many(100, (index) => `load:${index + 1}|ms|@0.5`));
  const { objects } = await runInput({ decoder_module: "decoders.statsd" }, lines.join("\n"));
  const analysis = await startAnalysis({ plugin: "statsd" });
  await analysis.feed(objects.map((message) => ({ ...message, Timestamp: ns(5) })));
  await analysis.restart();
  await analysis.feed([
    at(1, { name: "login", rate: 0.5 }, { Type: "counter", Logger: "sync", Payload: "3" }),
    at(10, { name: "depth", value: 1, delta: true }, { Type: "gauge" }),
    at(10, { value: 1 }, { Type: "counter" }),
  ]);
  await analysis.finish();
  const near = (value) => expect.toSatisfy((actual) => Math.abs(actual / value - 1) <= 0.01);
  const tags = { a: "1", b: "2" };
  const timer = {
    count: 200,
    count_ps: 20,
    sum: 5050,
    mean: 50.5,
    std: expect.closeTo(Math.sqrt(9999 / 12), 9),
    lower: 1,
    upper: 100,
    median: near(50),
    upper_90: near(90),
  };
  expect(brief(analysis.take())).toEqual([
    [0, { name: "stats.counters.hits.count", value: 12 }],
    [0, { name: "stats.counters.hits.rate", value: 1.2 }],
    [0, { name: "stats.counters.hits.count", value: 2, tags }],
    [0, { name: "stats.counters.hits.rate", value: 0.2, tags }],
    [0, { name: "stats.gauges.depth", value: 7 }],
    [0, { name: "stats.sets.users.count", value: 2 }],
    ...Object.entries(timer).map(([name, value]) => [0, { name: `stats.timers.load.${name}`, value }]),
    [0, { name: "stats.counters.sync.login.count", value: 6 }],
    [0, { name: "stats.counters.sync.login.rate", value: 0.6 }],
    [10, { name: "stats.gauges.depth", value: 8 }],
  ]);
  expect(analysis.log).toMatch("a counter needs Fields[name]");
});

test("charts of counts go on as zeros in a silence, and a column that has run out makes room", async () => {
  const analysis = await startAnalysis({ plugin: "throughput", group_by: "host", max_groups: 1, step: 10, rows: 4 });
  await analysis.feed([at(0, { host: "a" }), at(1, { host: "b" }), at(2, { host: "c" })]);
  for (const second of [0, 5, 20]) await analysis.tick(second);
  expect(analysis.messages).toHaveLength(2);
  expect(analysis.payload("throughput")).toEqual({
    start: 0,
    step: 10,
    columns: [
      { name: "a", unit: "messages" },
      { name: "(other)", unit: "messages" },
    ],
    rows: [
      [1, 2],
      [0, 0],
      [0, 0],
    ],
  });
  await analysis.feed([at(40, { host: "c" })]);
  await analysis.finish();
  expect(analysis.payload("throughput")).toMatchObject({ start: 40, columns: [{ name: "c" }], rows: [[1]] });
});

test("the schema lists nested fields, their types, and which are optional", async () => {
  const analysis = await startAnalysis({ plugin: "message_schema", group_by: "Type", max_depth: 2 });
  await analysis.feed([
    at(0, { id: 1, user: { name: "a", geo: { lat: 1 } }, "user.name": "b" }, { Type: "web" }),
    at(0, { id: "x" }, { Type: "web" }),
    { Type: "bare" },
  ]);
  await analysis.finish();
  expect(analysis.payload("message_schema").map(Object.values)).toEqual([
    ["web", "id", "number, string", "", 2, false],
    ["web", "user", "object", "", 1, true],
    ["web", "user.name", "string", "", 1, true],
    ["web", "user.geo", "object", "", 1, true],
    ["bare", null, "", "", 1, false],
  ]);
});

/** Three windows, each with more than any default allows. */
const FLOOD = 3 * 2001;
const grouped = { group_by: "name" };

test.for([
  ["aggregate", { ...grouped, fields: "value" }],
  ["percentiles", { ...grouped, field: "value" }],
  ["unique_items", { ...grouped, field: "value", window: 60 }],
  ["frequent_items", { field: "name" }],
  ["throughput", grouped],
  ["http_status", { field: "value" }],
  ["statsd", {}],
  ["heartbeat", { ...grouped, timeout: 60 }],
  ["threshold", { ...grouped, above: 0 }],
  ["message_schema", grouped],
])(
  "%s stays within the default limits, and stops growing, when every message is new to it",
  async ([plugin, options]) => {
    const random = seeded(1);
    const analysis = await startAnalysis({ plugin, ...options });
    const sizes = [];
    for (const half of [0, 1]) {
      await analysis.feed(
        many(FLOOD, (index) => {
          const name = `${half}.${index}.`.padEnd(300, "x");
          return at(
            half * 180 + Math.floor((index / FLOOD) * 3) * 60,
            { name, value: random.below(1e9) },
            { Type: "timer" },
          );
        }),
      );
      await analysis.finish();
      analysis.messages = [];
      sizes.push((await analysis.saved()).length);
    }
    expect(sizes[1]).toBeLessThan(sizes[0] * 1.5);
  },
);
