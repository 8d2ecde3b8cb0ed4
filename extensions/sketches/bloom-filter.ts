import { to_base64, type Value } from "hindcast/sandbox";
import { FIRST_SEED, hashText, type Item, SECOND_SEED, scramble, textOf } from "./hash.ts";
import { plain_reader } from "./plain.ts";
import { check_alike, check_number, check_whole } from "./settings.ts";

/** Remembers which items it has seen. Up to `capacity`, it takes a new item for a known one at `error_rate` at most. */
export class BloomFilter {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/BloomFilter");
  readonly capacity: number;
  readonly error_rate: number;
  private readonly probes: number;
  private bits: Uint8Array;

  constructor({ capacity, error_rate = 0.01 }: { capacity: number; error_rate?: number }) {
    this.capacity = check_whole("capacity", capacity, 1, 50_000_000);
    this.error_rate = check_number("error_rate", error_rate, 1e-9, 0.5);
    this.probes = Math.round(-Math.log2(error_rate));
    // The formula gives the mean rate of a large filter. The margin makes that a bound, for a small one too.
    const bitsPerItem = -this.probes / Math.log(1 - error_rate ** (1 / this.probes));
    this.bits = new Uint8Array(Math.ceil(((capacity + 2 * Math.sqrt(capacity)) * bitsPerItem * 1.02) / 8));
  }

  static from_value(value: unknown): BloomFilter {
    const plain = plain_reader(value, "BloomFilter");
    const filter = new BloomFilter({ capacity: plain.number("capacity"), error_rate: plain.number("error_rate") });
    filter.bits = plain.bytes("bits", filter.bits.length);
    return filter;
  }

  /** Returns whether the item is new. */
  add(item: Item): boolean {
    return !this.probe(item, true);
  }

  has(item: Item): boolean {
    return this.probe(item, false);
  }

  clear(): void {
    this.bits.fill(0);
  }

  merge(other: BloomFilter): this {
    check_alike("capacity", this.capacity, other.capacity);
    check_alike("error_rate", this.error_rate, other.error_rate);
    for (let at = 0; at < this.bits.length; at++) this.bits[at]! |= other.bits[at]!;
    return this;
  }

  to_value(): Value {
    return { type: "BloomFilter", capacity: this.capacity, error_rate: this.error_rate, bits: to_base64(this.bits) };
  }

  /** Whether all of the item's bits were set. */
  private probe(item: Item, sets: boolean): boolean {
    const { bits, probes } = this;
    const text = textOf(item);
    const first = hashText(text, FIRST_SEED);
    const stride = hashText(text, SECOND_SEED) | 1;
    let isKnown = true;
    for (let turn = 0; turn < probes; turn++) {
      const bit = Math.floor((scramble(first + Math.imul(turn, stride)) / 2 ** 32) * bits.length * 8);
      const mask = 1 << (bit & 7);
      if (bits[bit >>> 3]! & mask) continue;
      if (!sets) return false;
      bits[bit >>> 3]! |= mask;
      isKnown = false;
    }
    return isKnown;
  }
}
