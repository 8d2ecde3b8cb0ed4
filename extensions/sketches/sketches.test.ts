import "../../test/support/persistent.ts";
import { describe, expect, test } from "vitest";
import { restarted, sent } from "../../test/support/persistent.ts";
import { seeded } from "../../test/support/random.ts";
import { FIRST_SEED, hashText, SECOND_SEED } from "./hash.ts";
import { BloomFilter, CuckooFilter, HyperLogLog, Quantiles, RunningStats, TopK } from "./index.ts";

const names = (prefix, count) => Array.from({ length: count }, (_, at) => `${prefix}${at}`);

function filled(sketch, items) {
  for (const item of items) sketch.add(item);
  return sketch;
}

/** Each part is summed up by itself, and sent to be merged. */
function merged(create, items, parts = 4) {
  const whole = create();
  for (let part = 0; part < parts; part++) {
    const own = items.filter((_, at) => at % parts === part);
    whole.merge(whole.constructor.from_value(sent(filled(create(), own))));
  }
  return whole;
}

describe.for(
  [
    [HyperLogLog, { precision: 8 }, { precision: 9 }],
    [BloomFilter, { capacity: 600 }, { capacity: 601 }],
    [CuckooFilter, { capacity: 600 }, { capacity: 601 }],
    [TopK, { capacity: 20 }, { capacity: 21 }],
    [Quantiles, {}, { accuracy: 0.02 }],
    [RunningStats],
  ].map(([Sketch, settings, others]) => ({ name: Sketch.name, Sketch, settings, others })),
)("$name", ({ Sketch, settings, others }) => {
  const random = seeded(1);
  const items = Array.from({ length: 600 }, () => (random.below(2000) - 500) * 1e17);

  test("neither a restart nor a journey as a plain value changes what it becomes", () => {
    const whole = filled(new Sketch(settings), items);
    for (const cut of [0, 1, 300]) {
      const part = filled(new Sketch(settings), items.slice(0, cut));
      expect(filled(restarted(part), items.slice(cut))).toStrictEqual(whole);
      expect(filled(Sketch.from_value(sent(part)), items.slice(cut))).toStrictEqual(whole);
    }
  });

  test("a damaged value, a missing item and a merge of other settings are refused", () => {
    const sketch = filled(new Sketch(settings), items);
    const value = sent(sketch);
    for (const key of Object.keys(value)) {
      for (const damage of [undefined, {}, "AAAA", [true]]) {
        expect(() => Sketch.from_value({ ...value, [key]: damage }), key).toThrow(/value/);
      }
    }
    expect(() => sketch.add(undefined)).toThrow(/undefined; it must be/);
    if (others) expect(() => sketch.merge(new Sketch(others))).toThrow(/cannot merge: \w+ is/);
    expect(sent(sketch)).toEqual(value);
  });
});

test("the hashes that saved sketches rest on stay as they are", () => {
  expect([hashText("é/index.html", FIRST_SEED), hashText("é/index.html", SECOND_SEED)]).toEqual([
    3781952960, 403353841,
  ]);
});

test("HyperLogLog keeps to its standard error at every count, and a merge is the same as one sketch", () => {
  for (const count of [0, 1, 10, 300, 1000, 2500, 5000, 30_000]) {
    const errors = names("run", count > 5000 ? 20 : 60).map((run) => {
      const sketch = filled(new HyperLogLog({ precision: 10 }), names(`10.${run}.`, count));
      return (sketch.count() - count) / (count || 1) / sketch.standard_error;
    });
    expect(Math.hypot(...errors) / Math.sqrt(errors.length), `${count}`).toBeLessThan(1.2);
    expect(Math.abs(errors.reduce((a, b) => a + b)) / errors.length, `${count}`).toBeLessThan(0.5);
  }
  const items = names("", 200_000);
  const sketch = filled(new HyperLogLog(), items);
  expect(Math.abs(sketch.count() / items.length - 1)).toBeLessThan(0.025);
  expect(sent(merged(() => new HyperLogLog(), items))).toEqual(sent(sketch));
});

test("a Bloom filter forgets nothing, and at its capacity errs no more than its error_rate", () => {
  const strangers = names("stranger", 100_000);
  for (const [capacity, error_rate] of [
    [10, 0.01],
    [300, 0.2],
    [5000, 0.01],
    [20_000, 0.002],
  ]) {
    const items = names("/page/", capacity);
    const filter = merged(() => new BloomFilter({ capacity, error_rate }), items);
    expect(items.filter((item) => !filter.has(item) || filter.add(item))).toEqual([]);
    expect(strangers.filter((item) => filter.has(item)).length / strangers.length).toBeLessThan(error_rate);
  }
});

test("a cuckoo filter holds its capacity, errs less than 8 times in 65,535, and forgets what is deleted", () => {
  for (let capacity = 1; capacity < 400; capacity += 3)
    filled(new CuckooFilter({ capacity }), names(`${capacity}:`, capacity));
  const items = names("id", 20_000);
  const filter = merged(() => new CuckooFilter({ capacity: items.length }), items);
  expect(items.filter((item) => !filter.has(item))).toEqual([]);
  expect(names("stranger", 600_000).filter((item) => filter.has(item)).length / 600_000).toBeLessThan(8 / 65_535);
  const count = filter.count();
  const deleted = items.slice(0, 10_000).filter((item) => filter.delete(item));
  expect(filter.count()).toBe(count - deleted.length);
  expect(deleted.filter((item) => filter.has(item))).toEqual([]);
  expect(items.slice(10_000).filter((item) => !filter.has(item)).length).toBeLessThanOrEqual(items.length - count);
});

test("a full cuckoo filter says so and loses nothing", () => {
  const filter = new CuckooFilter({ capacity: 100 });
  const kept = [];
  expect(() => {
    for (const item of names("id", 1000)) if (filter.add(item)) kept.push(item);
  }).toThrow("the cuckoo filter is full");
  expect(() => filter.merge(filled(new CuckooFilter({ capacity: 100 }), names("more", 50)))).toThrow("is full");
  expect([filter.count(), kept.filter((item) => !filter.has(item))]).toEqual([kept.length, []]);
});

test("TopK brackets each true count within total / capacity, and misses no item above that", () => {
  const random = seeded(2);
  const skewed = Array.from({ length: 30_000 }, () => `page${Math.floor(5000 ** random.next())}`);
  for (const items of [skewed, skewed.toSorted(), [...names("once", 20_000), ...Array(500).fill("last")]]) {
    const truth = Map.groupBy(items, (item) => item);
    for (const sketch of [filled(new TopK({ capacity: 50 }), items), merged(() => new TopK({ capacity: 50 }), items)]) {
      const top = sketch.top(Infinity);
      expect([sketch.total, top.length <= 100]).toEqual([items.length, true]);
      expect(sketch.max_error).toBeLessThanOrEqual(items.length / 50);
      expect(sketch.top(5)).toEqual(top.slice(0, 5));
      const wrong = [...truth].filter(([item, { length }]) => {
        const { count = 0, error = sketch.max_error } = top.find((each) => each.item === item) ?? {};
        return length < count || length > count + error || error > sketch.max_error;
      });
      expect(wrong).toEqual([]);
    }
  }
});

test("each quantile is within the accuracy of the true one, whatever the values' sign and size", () => {
  const random = seeded(3);
  const shapes = [
    () => Math.exp(random.next() * 30 - 15),
    () => (random.next() - 0.5) * 1000,
    () => random.pick([0, 0, 1, -1, 1e-200, 1.7e308, -1.7e308]),
    () => random.below(100),
  ];
  for (const shape of shapes) {
    const values = Array.from({ length: 3000 }, shape);
    const sorted = values.toSorted((a, b) => a - b);
    const sketch = filled(new Quantiles(), values);
    expect(sent(merged(() => new Quantiles(), values))).toEqual(sent(sketch));
    for (let percent = 0; percent <= 100; percent++) {
      const truth = sorted[Math.max(0, percent * 30 - 1)];
      expect(Math.abs(sketch.quantile(percent / 100) - truth)).toBeLessThanOrEqual(Math.abs(truth) * 0.010000001);
    }
  }
  expect(new Quantiles().quantile(0.5)).toBeNaN();
});

test("beyond max_bins only the lowest quantiles lose their bound", () => {
  const sketch = filled(
    new Quantiles({ max_bins: 50 }),
    Array.from({ length: 100 }, (_, at) => 2 ** ((at * 37) % 100)),
  );
  expect(sent(sketch).bins).toHaveLength(50);
  expect(Math.abs(sketch.quantile(0.55) / 2 ** 54 - 1)).toBeLessThan(0.01);
  expect([sketch.count, sketch.quantile(0)]).toEqual([100, 1]);
});

test("running statistics keep six digits of a spread that is a billionth of the mean", () => {
  const random = seeded(4);
  const offsets = Array.from({ length: 10_000 }, () => random.below(4));
  const mean = offsets.reduce((a, b) => a + b) / offsets.length;
  const stddev = Math.sqrt(offsets.reduce((sum, each) => sum + (each - mean) ** 2, 0) / offsets.length);
  const values = offsets.map((offset) => 1e9 + offset);
  for (const stats of [filled(new RunningStats(), values), merged(() => new RunningStats(), values)]) {
    expect(stats).toMatchObject({ count: 10_000, sum: values.reduce((a, b) => a + b), min: 1e9, max: 1e9 + 3 });
    expect(Math.abs(stats.mean / (1e9 + mean) - 1)).toBeLessThan(1e-12);
    expect(Math.abs(stats.stddev / stddev - 1)).toBeLessThan(1e-6);
  }
});
