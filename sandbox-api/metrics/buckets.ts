import type { MetricKind } from "./types.ts";

/** 1, 2, 5, 10, 20 and so on, from one power of ten to another. */
function ladder(from: number, to: number): number[] {
  const powers = Array.from({ length: to - from }, (_, step) => from + step);
  return [...powers.flatMap((power) => [1, 2, 5].map((digit) => Number(`${digit}e${power}`))), 10 ** to, Infinity];
}

/** The upper bounds of the buckets. They are the same everywhere, so that series can be added up. */
export const BOUNDS: { [Kind in MetricKind]: number[] } = {
  counter: [],
  gauge: [],
  histogram: [0, ...ladder(-2, 9)],
  timing: ladder(0, 5),
};
