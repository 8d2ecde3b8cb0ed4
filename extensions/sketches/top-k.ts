import type { Value } from "hindcast/sandbox";
import { type Item, textOf } from "./hash.ts";
import { plain_reader } from "./plain.ts";
import { check_alike, check_number, check_whole } from "./settings.ts";

/** The item's true weight is from `count` to `count + error`. */
export type TopItem = { item: string; count: number; error: number };

/**
 * Finds the heaviest items, with at most 2 * capacity of them in memory. No count is short by more than
 * total / capacity, and every item that weighs more than that is there. It is the Misra-Gries summary, pruned in bulk.
 */
export class TopK {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/TopK");
  readonly capacity: number;
  /** The weight of all that was added. */
  total = 0;
  /** The most that an item which is not there can weigh, and that any count is short by. */
  max_error = 0;
  private readonly entries = new Map<string, { count: number; error: number }>();

  constructor({ capacity = 1000 }: { capacity?: number } = {}) {
    this.capacity = check_whole("capacity", capacity, 1, 100_000);
  }

  static from_value(value: unknown): TopK {
    const plain = plain_reader(value, "TopK");
    const sketch = new TopK({ capacity: plain.number("capacity") });
    sketch.total = plain.number("total");
    sketch.max_error = plain.number("max_error");
    const items = plain.list("items");
    const counts = plain.numbers("counts", items.length);
    const errors = plain.numbers("errors", items.length);
    for (const [at, item] of items.entries()) {
      if (typeof item !== "string" || !(counts[at]! >= 0 && errors[at]! >= 0)) return plain.refuse("items");
      sketch.entries.set(item, { count: counts[at]!, error: errors[at]! });
    }
    return sketch.pruned();
  }

  add(item: Item, weight = 1): void {
    const text = textOf(item);
    this.total += check_number("the weight", weight, 0, Number.MAX_SAFE_INTEGER);
    const entry = this.entries.get(text);
    if (entry) entry.count += weight;
    else if (weight > 0) {
      this.entries.set(text, { count: weight, error: this.max_error });
      this.pruned();
    }
  }

  /** The heaviest first. */
  top(limit = 10): TopItem[] {
    const cut = this.nthLargest(limit, ({ count }) => count);
    const items: TopItem[] = [];
    for (const [item, { count, error }] of this.entries) if (count >= cut) items.push({ item, count, error });
    return items.sort((a, b) => b.count - a.count || (a.item < b.item ? -1 : 1)).slice(0, limit);
  }

  merge(other: TopK): this {
    check_alike("capacity", this.capacity, other.capacity);
    for (const [item, entry] of this.entries) if (!other.entries.has(item)) entry.error += other.max_error;
    for (const [item, { count, error }] of other.entries) {
      const own = this.entries.get(item) ?? { count: 0, error: this.max_error };
      this.entries.set(item, { count: own.count + count, error: own.error + error });
    }
    this.total += other.total;
    this.max_error += other.max_error;
    return this.pruned();
  }

  to_value(): Value {
    const { capacity, total, max_error } = this;
    const entries = [...this.entries.values()];
    const counts = entries.map(({ count }) => count);
    const errors = entries.map(({ error }) => error);
    return { type: "TopK", capacity, total, max_error, items: [...this.entries.keys()], counts, errors };
  }

  private pruned(): this {
    if (this.entries.size <= 2 * this.capacity) return this;
    this.max_error = this.nthLargest(this.capacity + 1, ({ count, error }) => count + error);
    for (const [item, { count, error }] of this.entries) if (count + error <= this.max_error) this.entries.delete(item);
    return this;
  }

  private nthLargest(nth: number, weigh: (entry: { count: number; error: number }) => number): number {
    const weights = Float64Array.from(this.entries.values(), weigh).sort();
    return weights[weights.length - nth] ?? 0;
  }
}
