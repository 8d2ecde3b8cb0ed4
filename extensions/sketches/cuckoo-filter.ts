import { to_base64, type Value } from "hindcast/sandbox";
import { FIRST_SEED, hashText, type Item, SECOND_SEED, scramble, textOf } from "./hash.ts";
import { plain_reader } from "./plain.ts";
import { check_alike, check_whole } from "./settings.ts";

const BUCKET = 4;
const LOAD = 0.9;
/** A small table fills up unevenly. */
const SPARE_BUCKETS = 8;
const MAX_MOVES = 1000;

/**
 * Like a Bloom filter, but it can forget an item. Each item is a print of 16 bits in one of two buckets of four, so a new
 * one is taken for a known one at most 8 times in 65,535.
 */
export class CuckooFilter {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/CuckooFilter");
  readonly capacity: number;
  /** 0 is an empty slot. */
  private slots: Uint16Array;
  private used = 0;

  constructor({ capacity }: { capacity: number }) {
    this.capacity = check_whole("capacity", capacity, 1, 50_000_000);
    this.slots = new Uint16Array((Math.ceil(capacity / LOAD / BUCKET) + SPARE_BUCKETS) * BUCKET);
  }

  static from_value(value: unknown): CuckooFilter {
    const plain = plain_reader(value, "CuckooFilter");
    const filter = new CuckooFilter({ capacity: plain.number("capacity") });
    filter.slots = new Uint16Array(plain.bytes("slots", filter.slots.byteLength).buffer);
    for (const print of filter.slots) if (print !== 0) filter.used++;
    return filter;
  }

  /** Returns whether the item is new. When there is no room it throws, and is unchanged. */
  add(item: Item): boolean {
    const text = textOf(item);
    return this.insert(this.bucketOf(text), printOf(text));
  }

  has(item: Item): boolean {
    const text = textOf(item);
    return this.find(this.bucketOf(text), printOf(text)) >= 0;
  }

  /** Returns whether the item was there. */
  delete(item: Item): boolean {
    const text = textOf(item);
    const slot = this.find(this.bucketOf(text), printOf(text));
    if (slot < 0) return false;
    this.slots[slot] = 0;
    this.used--;
    return true;
  }

  count(): number {
    return this.used;
  }

  clear(): void {
    this.slots.fill(0);
    this.used = 0;
  }

  /** When the items of both do not fit it throws, and is unchanged. */
  merge(other: CuckooFilter): this {
    const union = new CuckooFilter({ capacity: check_alike("capacity", this.capacity, other.capacity) });
    union.slots.set(this.slots);
    union.used = this.used;
    for (let slot = 0; slot < other.slots.length; slot++) {
      if (other.slots[slot] !== 0) union.insert(Math.floor(slot / BUCKET), other.slots[slot]!);
    }
    return Object.assign(this, union);
  }

  to_value(): Value {
    return { type: "CuckooFilter", capacity: this.capacity, slots: to_base64(new Uint8Array(this.slots.buffer)) };
  }

  private bucketOf(text: string): number {
    return hashText(text, FIRST_SEED) % (this.slots.length / BUCKET);
  }

  /** A print's two buckets add up to its hash, so each leads to the other in a table of any size. */
  private otherBucket(bucket: number, print: number): number {
    const buckets = this.slots.length / BUCKET;
    return (scramble(print) + buckets - bucket) % buckets;
  }

  private find(bucket: number, print: number, wanted = print): number {
    const slot = this.slotIn(bucket, wanted);
    return slot >= 0 ? slot : this.slotIn(this.otherBucket(bucket, print), wanted);
  }

  private slotIn(bucket: number, wanted: number): number {
    for (let slot = bucket * BUCKET; slot < (bucket + 1) * BUCKET; slot++) if (this.slots[slot] === wanted) return slot;
    return -1;
  }

  private insert(home: number, print: number): boolean {
    if (this.find(home, print) >= 0) return false;
    const { slots } = this;
    const moves: number[] = [];
    let bucket = home;
    let homeless = print;
    let free = this.find(bucket, homeless, 0);
    while (free < 0 && moves.length < MAX_MOVES) {
      // The victim is picked by a hash and not at random, so that a replay builds the same table.
      const slot = bucket * BUCKET + (scramble(homeless + (moves.length << 16)) % BUCKET);
      moves.push(slot);
      [homeless, slots[slot]] = [slots[slot]!, homeless];
      bucket = this.otherBucket(bucket, homeless);
      free = this.slotIn(bucket, 0);
    }
    if (free < 0) {
      for (const slot of moves.reverse()) [homeless, slots[slot]] = [slots[slot]!, homeless];
      throw new RangeError(`the cuckoo filter is full; delete items, or raise its capacity of ${this.capacity}`);
    }
    slots[free] = homeless;
    this.used++;
    return true;
  }
}

function printOf(text: string): number {
  return (hashText(text, SECOND_SEED) % 0xffff) + 1;
}
