import { expect, test } from "vitest";
import { ns, startAnalysis } from "../../test/support/analysis.ts";

const at = (seconds, Hostname = "a", Fields = {}) => ({ Timestamp: ns(seconds), Hostname, Fields });
const brief = (analysis) =>
  analysis
    .take()
    .map(({ Timestamp, Fields }) => `${Number(Timestamp) / 1e9} ${Fields.tags?.Hostname ?? "-"} ${Fields.status}`);

/** The alerts of a batch run, which a live host that ticks and crashes between any two messages must give too. */
async function alertsOf(config, messages) {
  const batch = await startAnalysis(config);
  await batch.feed(messages, { onMessageTime: true });
  const live = await startAnalysis(config);
  for (const [index, message] of messages.entries()) {
    await live.feed([message]);
    await (index % 4 === 3 ? live.restart() : live.tick(index));
  }
  const alerts = brief(batch);
  expect(brief(live)).toEqual(alerts);
  return alerts;
}

test("a source that goes quiet is reported when it fell due, again after throttle, and when it is back", async () => {
  const messages = [at(0), at(0, "b"), at(60), at(100), at(150), at(170), at(171, "b"), at(165, "b"), at(400)];
  expect(await alertsOf({ plugin: "heartbeat", timeout: 60, throttle: 100 }, messages)).toEqual([
    "60 b firing",
    "160 b firing",
    "171 b resolved",
    "230 a firing",
    "330 a firing",
    "331 b firing",
    "400 a resolved",
  ]);
});

test("when every source is silent the wall clock runs on, and history is told only if it still holds", async () => {
  const analysis = await startAnalysis({ plugin: "heartbeat", timeout: 20, forget_after: 200 });
  await analysis.feed([at(0, "gone"), at(300, "b"), at(300), at(400)], { isHistory: true });
  expect(brief(analysis)).toEqual([]);
  for (const second of [0, 20]) await analysis.tick(second);
  expect(analysis.take()).toMatchObject([
    { Severity: 3, Payload: "analysis.test Hostname=b: no message since 1970-01-01T00:05:00Z", Fields: { value: 20 } },
  ]);
  await analysis.tick(21);
  expect(brief(analysis)).toEqual(["420 a firing"]);
  expect(analysis.payload("heartbeat")).toEqual([
    { Hostname: "b", last_seen: "1970-01-01T00:05:00Z", status: "quiet" },
    { Hostname: "a", last_seen: "1970-01-01T00:06:40Z", status: "quiet" },
  ]);
});

test("a share above its limit fires for its group, given enough messages, and ends with them", async () => {
  const config = { plugin: "threshold", statistic: "share", when: "Fields[status] >= 500", above: 0.5, min_count: 2 };
  const failed = (second, host) => at(second, host, { status: 500 });
  const messages = [failed(0, "a"), failed(1, "b"), at(12), failed(9, "a"), at(13), at(300)];
  expect(await alertsOf({ ...config, group_by: "Hostname", window: 10 }, messages)).toEqual([
    "10 a firing",
    "20 a resolved",
  ]);
});

test("a count below its limit fires for a group that is absent, and for a window with no message at all", async () => {
  const config = { plugin: "threshold", below: 1, group_by: "Hostname", window: 10, lateness: 0 };
  expect(await alertsOf(config, [at(0), at(0, "b"), at(10), at(100, "b"), at(110, "b")])).toEqual([
    "20 b firing",
    "30 a firing",
    "110 b resolved",
  ]);
});

test("a silence completes a window, and then ends its alert", async () => {
  const analysis = await startAnalysis({ plugin: "threshold", statistic: "mean", field: "ms", above: 100, window: 10 });
  await analysis.feed([at(0, "a", { ms: 100 }), at(5, "a", { ms: 101 })]);
  for (const second of [0, 15, 25, 35]) await analysis.tick(second);
  expect(analysis.take().map(({ Payload }) => Payload)).toEqual([
    "analysis.test: the mean of ms is 100.5, above 100, in the window before 1970-01-01T00:00:10Z",
    "analysis.test has recovered",
  ]);
});

test.for([
  ['plugin = "threshold"', 'test.toml:1:1: give "above" or "below"'],
  ['plugin = "threshold"\nabove = 1\nstatistic = "max"', "test.toml:3:1: the max of what?"],
  ['plugin = "threshold"\nabove = 1\nwhen = "TRUE"', 'test.toml:3:1: "when" and statistic = "share" go together'],
  ['plugin = "heartbeat"\ntimeout = "8d"', "test.toml:2:1: timeout must be shorter"],
  ['plugin = "heartbeat"\ntimout = 1', 'test.toml:2:1: unknown key "timout"; did you mean "timeout"?'],
  ['plugin = "percentiles"', /^[^\n]*"field" is missing[^\n]*$/],
])("a faulty config is refused at its line: %s", async ([config, error]) => {
  await expect(startAnalysis(config)).rejects.toThrow(error);
});
