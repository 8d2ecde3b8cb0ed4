import "../../test/support/persistent.ts";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { mann_whitney, rate_of_change } from "./index.ts";

function noise(random, length, mean = 0) {
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
  return Array.from({ length }, () => mean + normal());
}

const shareOf = (runs, isAlarm) => Array.from({ length: runs }).filter(isAlarm).length / runs;

/** By U: how many orders of two samples with no ties give it. */
function exactCounts(first, second, known = new Map()) {
  if (first === 0 || second === 0) return [1];
  const key = `${first} ${second}`;
  if (!known.has(key)) {
    const [lastIsFirst, lastIsSecond] = [exactCounts(first - 1, second, known), exactCounts(first, second - 1, known)];
    known.set(
      key,
      Array.from({ length: first * second + 1 }, (_, u) => (lastIsFirst[u] ?? 0) + (lastIsSecond[u - first] ?? 0)),
    );
  }
  return known.get(key);
}

test("with eight values on each side and no ties, Mann-Whitney's p is within 0.012 of the exact one", () => {
  for (const [first, second] of [
    [8, 8],
    [8, 30],
    [20, 20],
  ]) {
    const counts = exactCounts(first, second);
    const sum = (items) => items.reduce((a, b) => a + b);
    const before = Array.from({ length: first }, (_, at) => at);
    for (let u = 0; u <= first * second; u++) {
      const after = Array.from(
        { length: second },
        (_, at) => Math.min(first, Math.max(0, u - at * first)) - 0.9 + at / 100,
      );
      const exact = Math.min(1, (2 * sum(counts.slice(0, Math.min(u, first * second - u) + 1))) / sum(counts));
      const result = mann_whitney(before, after);
      expect([result.u, Math.abs(result.p - exact) < 0.012]).toEqual([u, true]);
    }
  }
});

test("Mann-Whitney keeps its rate of false alarms among ties, and finds a shift", () => {
  const random = seeded(1);
  const counts = (mean) => noise(random, 30, mean).map(Math.round);
  expect(shareOf(4000, () => mann_whitney(counts(0), counts(0)).p < 0.01)).toBeLessThan(0.012);
  expect(shareOf(200, () => mann_whitney(counts(0), counts(2)).z > 3)).toBeGreaterThan(0.99);
  expect([mann_whitney([1, 1], [1, null]), mann_whitney([null], [1])]).toEqual([{ u: 1, z: 0, p: 1 }, undefined]);
  // Thirty values above thirty others: z is 449.5 / sqrt(4575), whose two tails are 3.0199e-11.
  const low = Array.from({ length: 30 }, (_, at) => at);
  expect(
    mann_whitney(
      low,
      low.map((value) => value + 30),
    ).p / 3.0199e-11,
  ).toBeCloseTo(1, 3);
});

test("on steady noise the rate of change scores beyond 3 less than once in 100, and it finds a step", () => {
  const random = seeded(2);
  for (const window of [1, 5, 30]) {
    expect(shareOf(3000, () => Math.abs(rate_of_change(noise(random, 30 + window), window).score) > 3)).toBeLessThan(
      0.01,
    );
  }
  expect(
    shareOf(200, () => rate_of_change([...noise(random, 60), ...noise(random, 5, -4)], 5).score < -3),
  ).toBeGreaterThan(0.98);
  expect(rate_of_change([0.1, 0.1, 0.1, null, 0.1, 0.1, 0.1], 3)).toEqual({ change: 0, score: 0 });
  expect(rate_of_change([2, 2, 2, 5], 1)).toEqual({ change: 3, score: Infinity });
  expect(rate_of_change([1, 2, 3, null], 1)).toBeUndefined();
});
