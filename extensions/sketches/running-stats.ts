import type { Value } from "hindcast/sandbox";
import { plain_reader } from "./plain.ts";
import { check_number, checkFinite } from "./settings.ts";

/**
 * Count, sum, mean, spread and range, in constant memory. It sums squared distances from the mean (Welford's method), so
 * large values with a small spread lose no digits to cancellation. What has no value yet is NaN.
 */
export class RunningStats {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/RunningStats");
  count = 0;
  sum = 0;
  mean = Number.NaN;
  min = Number.NaN;
  max = Number.NaN;
  private squares = 0;

  static from_value(value: unknown): RunningStats {
    const plain = plain_reader(value, "RunningStats");
    const stats = new RunningStats();
    if (check_number("count", plain.number("count"), 0, Number.MAX_SAFE_INTEGER) === 0) return stats;
    for (const key of ["count", "sum", "mean", "min", "max", "squares"] as const) stats[key] = plain.number(key);
    return stats;
  }

  /** Of the values themselves, divided by `count`. */
  get variance(): number {
    return this.squares / this.count;
  }

  get stddev(): number {
    return Math.sqrt(this.variance);
  }

  add(value: number): void {
    this.join(1, checkFinite(value), value, value, value, 0);
  }

  merge(other: RunningStats): this {
    if (other.count > 0) this.join(other.count, other.sum, other.mean, other.min, other.max, other.squares);
    return this;
  }

  to_value(): Value {
    const { count, sum, mean, min, max, squares } = this;
    return { type: "RunningStats", count, ...(count > 0 && { sum, mean, min, max, squares }) };
  }

  private join(count: number, sum: number, mean: number, min: number, max: number, squares: number): void {
    if (this.count === 0) this.mean = this.min = this.max = mean;
    const distance = mean - this.mean;
    const share = count / (this.count + count);
    this.squares += squares + distance * distance * this.count * share;
    this.mean += distance * share;
    this.count += count;
    this.sum += sum;
    this.min = Math.min(this.min, min);
    this.max = Math.max(this.max, max);
  }
}
