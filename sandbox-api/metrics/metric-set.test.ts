import { expect, test } from "vitest";
import { MAX_SERIES, MetricSet } from "./metric-set.ts";

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const shown = (set) => [...set.series.values()].map(({ name, labels, values }) => `${name}{${labels}} ${sum(values)}`);

test("what is handed over in pieces adds up, and a gauge keeps its last value", () => {
  const [near, far] = [new MetricSet(), new MetricSet()];
  for (const value of [3, 4n]) {
    near.metrics.counter("hits", undefined, { b: 1, a: "x" });
    near.metrics.counter("hits", 10, { a: "x", b: "1", c: "", d: undefined });
    near.metrics.gauge("depth", value);
    near.metrics.timing("wait", value);
    far.merge(near.take());
  }
  expect(near.take()).toBeUndefined();
  expect(shown(far)).toEqual(["hits{a,x,b,1} 22", "depth{} 4", "wait{} 7"]);
  far.renew();
  expect(shown(far)).toEqual(["hits{a,x,b,1} 22", "wait{} 7"]);
});

test("labels beyond the bound share one series, and no count is lost", () => {
  const [near, far] = [new MetricSet(), new MetricSet()];
  for (let n = 0; n < 1000; n++) near.metrics.counter("hits", 1, { url: `/${n}` });
  near.metrics.counter("hits", 1, { url: "/0" });
  far.merge(near.take());
  expect(far.series.size).toBe(MAX_SERIES + 1);
  expect([shown(far)[0], shown(far).at(-1)]).toEqual(["hits{url,/0} 2", "hits{overflow,true} 800"]);
  far.renew();
  expect(shown(far)).toEqual([]);
});

test("a bad name, label or value is refused with its cause", () => {
  const { metrics } = new MetricSet();
  expect(() => metrics.counter("a b")).toThrow(/a metric's name is .*, not "a b"/);
  expect(() => metrics.counter("a", -1)).toThrow("at least 0, not -1");
  expect(() => metrics.gauge("a", "1")).toThrow('a finite number, not "1"');
  expect(() => metrics.histogram("a", 1, { le: 1 })).toThrow(/"le" is the host's own/);
  expect(() => metrics.timing("a", 1, { __name__: 1 })).toThrow("a label's name");
  expect(() => metrics.counter("a", 1, "url")).toThrow("labels are an object");
  expect(() => Array.from({ length: 51 }, (_, n) => metrics.counter(`m${n}`))).toThrow('"m50" is one more');
});

test("series that a script has tampered with are left out", () => {
  const sound = { kind: "counter", name: "fine", labels: [], values: [1], counts: [] };
  const changes = [{ kind: "constructor" }, { name: "a\nb" }, { labels: [["sandbox", "x"]] }, { labels: 1 }];
  const numbers = [{ values: [-1] }, { values: ["1"] }, { values: null }, { kind: "timing" }];
  const set = new MetricSet();
  set.merge([null, ...[...changes, ...numbers].map((change) => ({ ...sound, ...change })), sound]);
  set.merge("no list");
  expect(shown(set)).toEqual(["fine{} 1"]);
});
