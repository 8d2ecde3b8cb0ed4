import { to_base64, type Value } from "hindcast/sandbox";
import { FIRST_SEED, hashText, type Item, SECOND_SEED, textOf } from "./hash.ts";
import { plain_reader } from "./plain.ts";
import { check_alike, check_whole } from "./settings.ts";

const MAX_RANK = 33;

/** Counts distinct items in 2^precision bytes, with a standard error of 1.04 / sqrt(2^precision). */
export class HyperLogLog {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/HyperLogLog");
  readonly precision: number;
  private registers: Uint8Array;

  constructor({ precision = 14 }: { precision?: number } = {}) {
    this.precision = check_whole("precision", precision, 7, 18);
    this.registers = new Uint8Array(1 << precision);
  }

  static from_value(value: unknown): HyperLogLog {
    const plain = plain_reader(value, "HyperLogLog");
    const sketch = new HyperLogLog({ precision: plain.number("precision") });
    sketch.registers = plain.bytes("registers", sketch.registers.length);
    if (sketch.registers.some((rank) => rank > MAX_RANK)) plain.refuse("registers");
    return sketch;
  }

  /** As a share of the count. */
  get standard_error(): number {
    return 1.04 / Math.sqrt(this.registers.length);
  }

  add(item: Item): void {
    const text = textOf(item);
    const index = hashText(text, FIRST_SEED) >>> (32 - this.precision);
    const rank = Math.clz32(hashText(text, SECOND_SEED)) + 1;
    if (rank > this.registers[index]!) this.registers[index] = rank;
  }

  /** By Otmar Ertl's estimator, which needs no table of biases for small counts. */
  count(): number {
    const { registers } = this;
    const size = registers.length;
    const byRank = new Uint32Array(MAX_RANK + 1);
    // Four to a turn, since each turn counts against instruction_limit.
    for (let at = 0; at < size; at += 4) {
      byRank[registers[at]!]!++;
      byRank[registers[at + 1]!]!++;
      byRank[registers[at + 2]!]!++;
      byRank[registers[at + 3]!]!++;
    }
    if (byRank[0] === size) return 0;
    let sum = size * weightOfEmpty(byRank[0]! / size);
    for (let rank = 1; rank <= MAX_RANK; rank++) sum += byRank[rank]! * 2 ** -rank;
    return Math.round((size * size) / (2 * Math.LN2 * sum));
  }

  merge(other: HyperLogLog): this {
    check_alike("precision", this.precision, other.precision);
    const { registers } = this;
    for (let at = 0; at < registers.length; at++) registers[at] = Math.max(registers[at]!, other.registers[at]!);
    return this;
  }

  to_value(): Value {
    return { type: "HyperLogLog", precision: this.precision, registers: to_base64(this.registers) };
  }
}

/** The series x + x^2 + 2x^4 + 4x^8 + …, for the share x of registers that are empty. */
function weightOfEmpty(share: number): number {
  let sum = share;
  for (let power = share * share, factor = 1; power > 0; power *= power, factor *= 2) sum += power * factor;
  return sum;
}
