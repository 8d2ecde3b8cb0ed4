import "../../test/support/persistent.ts";
import { expect, test } from "vitest";
import { restarted, sent } from "../../test/support/persistent.ts";
import { seeded } from "../../test/support/random.ts";
import { RunningStats } from "../sketches/index.ts";
import { CircularBuffer, SlidingWindow, TumblingWindows } from "./index.ts";

const ns = (seconds) => BigInt(seconds) * 10n ** 9n;
const newStats = () => new RunningStats();
const sumOf = (samples) => samples.reduce((sum, { value }) => sum + value, 0);

/** From before 1970 on, with stragglers and now and then a gap. */
function stream(seed, length) {
  const random = seeded(seed);
  let now = -200;
  return Array.from({ length }, () => {
    now += random.below(100) === 0 ? random.below(200) : random.below(2);
    return { time: now - random.below(random.pick([3, 3, 90])), value: random.below(100) - 20 };
  });
}

test("a circular buffer holds exactly the latest rows, also when restarted, sent and merged", () => {
  const columns = ["sum", "min", "max"].map((aggregation) => ({ name: aggregation, aggregation }));
  const create = () => new CircularBuffer({ rows: 7, step: 10, columns });
  const samples = stream(1, 1500);
  let whole = create();
  const parts = [create(), create()];
  for (const [at, { time, value }] of samples.entries()) {
    for (const buffer of [whole, parts[at % 2]]) for (const { name } of columns) buffer.add(ns(time), name, value);
    if (at % 25 !== 0) continue;
    whole = at % 50 === 0 ? restarted(whole) : CircularBuffer.from_value(sent(whole));
    const byRow = Map.groupBy(samples.slice(0, at + 1), (sample) => Math.floor(sample.time / 10));
    const newest = Math.max(...byRow.keys());
    const first = Math.min(...[...byRow.keys()].filter((row) => row > newest - 7));
    const rows = Array.from({ length: newest - first + 1 }, (_, row) => {
      const values = byRow.get(first + row)?.map((sample) => sample.value);
      return values ? [values.reduce((a, b) => a + b), Math.min(...values), Math.max(...values)] : [null, null, null];
    });
    const expected = { start: first * 10, step: 10, columns: columns.map(({ name }) => ({ name })), rows };
    expect(whole.to_series()).toEqual(expected);
    const union = new CircularBuffer({ rows: 7, step: 10 });
    for (const part of parts) union.merge(CircularBuffer.from_value(sent(part)));
    expect(union.to_series()).toEqual(expected);
  }
});

test("a circular buffer tells an empty cell from zero, and refuses what it cannot hold", () => {
  const buffer = new CircularBuffer({
    rows: 3,
    step: 60,
    columns: [{ name: "hits", unit: "requests", fill: 0 }, "load"],
  });
  expect(CircularBuffer.from_value(sent(buffer)).to_series()).toMatchObject({ start: 0, rows: [] });
  expect([buffer.current_time(), buffer.range("hits"), buffer.range("hits", 0n, ns(60))]).toEqual([undefined, [], []]);
  expect([buffer.add(ns(60), 0), buffer.add(119e9, 0), buffer.set(ns(180), "load", 0.5)]).toEqual([1, 2, 0.5]);
  expect([buffer.add(ns(59), 0), buffer.get(ns(120), 0), buffer.get(ns(240), 0)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect([buffer.range("hits"), buffer.range("load", ns(120), ns(999))]).toEqual([
    [2, 0, 0],
    [null, 0.5],
  ]);
  expect([buffer.advance(ns(240)), buffer.advance(ns(241)), buffer.current_time()]).toEqual([true, false, ns(240)]);
  buffer.drop_empty_columns();
  expect(buffer.columns).toEqual(["load"]);
  expect(() => buffer.add(ns(240), "hits")).toThrow('there is no column "hits"; there are: load');
  expect(() => buffer.add(ns(240), 0, "1")).toThrow("it must be a finite number");
  expect(() => buffer.add(undefined, 0)).toThrow("the time is undefined");
  expect(() => buffer.merge(new CircularBuffer({ rows: 3, step: 1 }))).toThrow("step is 60 in one and 1 in the other");
});

test("a tumbling window has exactly the messages that came within its lateness, however often it is closed", () => {
  const samples = stream(2, 3000);
  let newest = -Infinity;
  const inTime = samples.filter(({ time }) => {
    newest = Math.max(newest, time);
    return newest < Math.floor(time / 20) * 20 + 20 + 15;
  });
  const expected = [...Map.groupBy(inTime, ({ time }) => Math.floor(time / 20) * 20)]
    .sort(([a], [b]) => a - b)
    .map(([start, own]) => [ns(start), ns(start + 20), sumOf(own)]);
  for (const every of [1, 70]) {
    let windows = new TumblingWindows({ size: 20, lateness: 15 });
    const closed = [];
    for (const [at, { time, value }] of samples.entries()) {
      windows.at(ns(time), newStats)?.add(value);
      if (at % every === 0) closed.push(...windows.close());
      if (at % 100 === 0) windows = TumblingWindows.from_value(sent(restarted(windows)), RunningStats.from_value);
    }
    closed.push(...windows.close(ns(newest + 35)));
    expect(closed.map(({ start, end, value }) => [start, end, value.sum])).toEqual(expected);
    expect([windows.late, windows.open()]).toEqual([samples.length - inTime.length, []]);
  }
});

test("merged tumbling windows add up, and one that has been closed is counted as late", () => {
  const part = (...times) => {
    const windows = new TumblingWindows({ size: 10, lateness: 10 });
    for (const time of times) windows.at(ns(time), () => ({ count: 0 })).count++;
    return TumblingWindows.from_value(sent(windows));
  };
  const join = (into, other) => {
    into.count += other.count;
  };
  const whole = part(1, 12).merge(part(2, 3, 25), join);
  expect(whole.close()).toEqual([{ start: 0n, end: ns(10), value: { count: 3 } }]);
  whole.merge(part(4, 13), join);
  expect([whole.late, whole.open().map(({ value }) => value.count)]).toEqual([1, [2, 1]]);
  expect(() => whole.merge(part(13))).toThrow("has no merge()");
});

test("a sliding window has exactly the messages of its latest steps, also when restarted, sent and merged", () => {
  const create = () => new SlidingWindow({ size: 60, step: 5 });
  const samples = stream(3, 1500);
  let whole = create();
  const parts = [create(), create()];
  for (const [at, { time, value }] of samples.entries()) {
    for (const window of [whole, parts[at % 2]]) window.at(ns(time), newStats)?.add(value);
    if (at % 25 !== 0) continue;
    whole = restarted(whole);
    const seen = samples.slice(0, at + 1);
    const edge = Math.floor(Math.max(...seen.map((sample) => sample.time)) / 5) * 5 + 5 - 60;
    const union = create();
    for (const part of parts) union.merge(SlidingWindow.from_value(sent(part), RunningStats.from_value));
    const expected = sumOf(seen.filter((sample) => sample.time >= edge));
    expect([whole.total(newStats()).sum, union.total(newStats()).sum]).toEqual([expected, expected]);
  }
  whole.advance(ns(1e6));
  expect(whole.total(newStats()).count).toBe(0);
  expect(() => new SlidingWindow({ size: 60, step: 7 })).toThrow("a multiple of step");
});
