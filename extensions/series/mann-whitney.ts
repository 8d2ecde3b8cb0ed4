import { present, type Samples } from "./samples.ts";

export interface RankTest {
  /** In how many pairs the value of `after` is the greater, a tie counting half. */
  u: number;
  /** Positive if `after` tends to be greater. */
  z: number;
  /** The chance of so large a shift, in either direction, if both come from one distribution. */
  p: number;
}

/**
 * The Mann-Whitney U test for a lasting shift, whatever the distribution. `p` is by the normal approximation, corrected for
 * ties and continuity. `undefined` if either sample is empty.
 */
export function mann_whitney(before: Samples, after: Samples): RankTest | undefined {
  const first = Float64Array.from(present(before)).sort();
  const second = Float64Array.from(present(after)).sort();
  const pairs = first.length * second.length;
  if (pairs === 0) return undefined;

  let u = 0;
  let ties = 0;
  for (let inFirst = 0, inSecond = 0; inFirst < first.length || inSecond < second.length; ) {
    const value = Math.min(first[inFirst] ?? Infinity, second[inSecond] ?? Infinity);
    const [fromFirst, fromSecond] = [inFirst, inSecond];
    while (first[inFirst] === value) inFirst++;
    while (second[inSecond] === value) inSecond++;
    u += ((inSecond - fromSecond) * (fromFirst + inFirst)) / 2;
    const tied = inFirst - fromFirst + inSecond - fromSecond;
    ties += tied ** 3 - tied;
  }
  const count = first.length + second.length;
  const deviation = Math.sqrt((pairs / 12) * (count + 1 - ties / (count * (count - 1))));
  const distance = Math.abs(u - pairs / 2) - 0.5;
  if (distance <= 0) return { u, z: 0, p: 1 };
  return { u, z: (Math.sign(u - pairs / 2) * distance) / deviation, p: bothTails(distance / deviation) };
}

/** The chance that a standard normal value is further from 0 than `z`. */
function bothTails(z: number): number {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z > 3) {
    // Laplace's continued fraction keeps the digits of a small result.
    let fraction = z;
    for (let depth = 40; depth > 0; depth--) fraction = z + depth / fraction;
    return (2 * density) / fraction;
  }
  let sum = 0;
  for (let term = z, odd = 3; term > 1e-17; term *= (z * z) / odd, odd += 2) sum += term;
  return 1 - 2 * density * sum;
}
