import { check_whole } from "@hindcast/sketches";
import { present, type Samples } from "./samples.ts";

export interface Change {
  /** The mean of the last window, less that of the one before it. */
  change: number;
  /** `change` in units of what chance would give. After a flat history, any change is infinite. */
  score: number;
}

/**
 * Tests for a sudden step: compares the last `window` values with the `window` before them, against the spread of all
 * values before the last window. `undefined` if either window is empty, or fewer than two values give the spread.
 */
export function rate_of_change(values: Samples, window: number): Change | undefined {
  check_whole("window", window, 1, 1_000_000);
  const history = present(values.slice(0, -window));
  const before = present(values.slice(-2 * window, -window));
  const after = present(values.slice(-window));
  if (history.length < 2 || before.length === 0 || after.length === 0) return undefined;
  const centre = meanOf(history);
  const variance = history.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (history.length - 1);
  const change = meanOf(after) - meanOf(before);
  return { change, score: change === 0 ? 0 : change / Math.sqrt(variance * (1 / before.length + 1 / after.length)) };
}

/** Taken from the first value, so that the mean of equal values is exactly that value. */
function meanOf(values: number[]): number {
  const first = values[0]!;
  return first + values.reduce((sum, value) => sum + (value - first), 0) / values.length;
}
