import type { Value } from "hindcast/sandbox";
import { plain_reader } from "./plain.ts";
import { check_alike, check_number, check_whole, checkFinite } from "./settings.ts";

/** A value nearer to zero than e^-690, about 1e-300, counts as zero. */
const LEAST_LOG = -690;

/**
 * Estimates quantiles to within `accuracy` of their value, by counting in bins whose bounds grow by a constant factor, as
 * DDSketch does. Only bins that are in use take memory. Beyond `max_bins` the lowest are joined, and lose their bound.
 */
export class Quantiles {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/Quantiles");
  readonly accuracy: number;
  readonly max_bins: number;
  count = 0;
  /** Exact; NaN while it is empty. */
  min = Number.NaN;
  max = Number.NaN;
  /** The logarithm of the factor. */
  private readonly width: number;
  /** In the order of their values: negative ones, 0 for zero, positive ones. */
  private bins: number[] = [];
  private counts: number[] = [];

  constructor({ accuracy = 0.01, max_bins = 2048 }: { accuracy?: number; max_bins?: number } = {}) {
    this.accuracy = check_number("accuracy", accuracy, 0.0001, 0.5);
    this.max_bins = check_whole("max_bins", max_bins, 2, 1_000_000);
    this.width = Math.log((1 + accuracy) / (1 - accuracy));
  }

  static from_value(value: unknown): Quantiles {
    const plain = plain_reader(value, "Quantiles");
    const sketch = new Quantiles({ accuracy: plain.number("accuracy"), max_bins: plain.number("max_bins") });
    const bins = plain.numbers("bins");
    for (const [at, count] of plain.numbers("counts", bins.length).entries()) {
      if (!Number.isInteger(bins[at]) || !(count > 0)) plain.refuse("bins");
      sketch.addToBin(bins[at]!, count);
    }
    if (bins.length > 0) sketch.widen(plain.number("min"), plain.number("max"));
    return sketch;
  }

  add(value: number): void {
    const log = Math.log(Math.abs(checkFinite(value)));
    this.addToBin(log > LEAST_LOG ? Math.sign(value) * Math.ceil((log - LEAST_LOG) / this.width) : 0, 1);
    this.widen(value, value);
  }

  /** The least value that a share `q` of all are at or below: 0.5 gives the median. NaN while it is empty. */
  quantile(q: number): number {
    // Without the allowance, 0.07 * 100 would be rounded up to 8.
    const rank = Math.ceil(check_number("the quantile", q, 0, 1) * this.count * (1 - Number.EPSILON));
    if (rank <= 1) return this.min;
    if (rank >= this.count) return this.max;
    // From the top, where most questions are.
    let at = this.bins.length - 1;
    for (let below = this.count - this.counts[at]!; below >= rank; below -= this.counts[at]!) at--;
    const bin = this.bins[at]!;
    const middle = Math.sign(bin) * Math.exp(Math.abs(bin) * this.width + LEAST_LOG + Math.log(1 - this.accuracy));
    return Math.min(Math.max(middle, this.min), this.max);
  }

  merge(other: Quantiles): this {
    check_alike("accuracy", this.accuracy, other.accuracy);
    for (const [at, bin] of other.bins.entries()) this.addToBin(bin, other.counts[at]!);
    if (other.count > 0) this.widen(other.min, other.max);
    return this;
  }

  to_value(): Value {
    const { accuracy, max_bins, min, max } = this;
    const range: { min: number; max: number } | undefined = this.count > 0 ? { min, max } : undefined;
    return { type: "Quantiles", accuracy, max_bins, ...range, bins: [...this.bins], counts: [...this.counts] };
  }

  private widen(min: number, max: number): void {
    if (!(this.min <= min)) this.min = min;
    if (!(this.max >= max)) this.max = max;
  }

  private addToBin(bin: number, count: number): void {
    const { bins, counts } = this;
    let at = 0;
    for (let end = bins.length; at < end; ) {
      const middle = (at + end) >>> 1;
      if (bins[middle]! < bin) at = middle + 1;
      else end = middle;
    }
    this.count += count;
    if (bins[at] === bin) {
      counts[at]! += count;
      return;
    }
    bins.splice(at, 0, bin);
    counts.splice(at, 0, count);
    if (bins.length <= this.max_bins) return;
    bins.shift();
    const lowest = counts.shift()!;
    counts[0]! += lowest;
  }
}
