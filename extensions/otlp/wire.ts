/** The parts of OTLP's `common.proto`: values of any type, and lists of named ones. */
import { to_json, type Value } from "hindcast/sandbox";
import protobuf from "protobufjs/minimal.js";

const [VARINT, FIXED_64, DELIMITED] = [0, 1, 2];
const ANY_VALUE = { string: 1, bool: 2, int: 3, double: 4, array: 5, kvlist: 6, bytes: 7 };
const KEY_VALUE = { key: 1, value: 2 };
/** The one field of `ArrayValue` and of `KeyValueList`. */
const VALUES = 1;

/** Each level is up to three protobuf messages, and common parsers refuse more than 100. */
export const MAX_NESTING = 30;
/** With so many, a message stays within the default limits of an output. */
export const MAX_VALUES = 25_000;
/** Longer text is turned into UTF-8 by the runtime, at no cost in instructions. */
const SHORT_TEXT = 64;

const utf8 = new TextEncoder();

export class Wire {
  private readonly writer = new protobuf.Writer();
  private valueCount = 0;

  /** Begins a message within the current one. */
  open(field: number): this {
    this.tag(field, DELIMITED).fork();
    return this;
  }

  close(): this {
    this.writer.ldelim();
    return this;
  }

  text(field: number, text: string): void {
    if (text.length > SHORT_TEXT) this.bytes(field, utf8.encode(text));
    else this.tag(field, DELIMITED).string(text.toWellFormed());
  }

  bytes(field: number, bytes: Uint8Array): void {
    this.tag(field, DELIMITED).bytes(bytes);
  }

  enumerated(field: number, value: number): void {
    this.tag(field, VARINT).uint32(value);
  }

  fixed64(field: number, value: bigint): void {
    const { low, high } = longOf(value);
    this.tag(field, FIXED_64).fixed32(low).fixed32(high);
  }

  keyValue(field: number, key: string, value: Value, depth = 0): void {
    this.open(field).text(KEY_VALUE.key, key);
    this.anyValue(KEY_VALUE.value, value, depth);
    this.close();
  }

  anyValue(field: number, value: Value, depth = 0): void {
    if (++this.valueCount > MAX_VALUES) throw new RangeError(`the message has more than ${MAX_VALUES} values to write`);
    this.open(field);
    if (typeof value === "string") this.text(ANY_VALUE.string, value);
    else if (typeof value === "boolean") this.tag(ANY_VALUE.bool, VARINT).bool(value);
    else if (typeof value === "number" || typeof value === "bigint") this.number(value);
    else if (value instanceof Uint8Array) this.bytes(ANY_VALUE.bytes, value);
    else if (value !== null) this.nested(value, depth);
    this.close();
  }

  finish(): Uint8Array {
    return this.writer.finish();
  }

  private number(value: number | bigint): void {
    if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) this.text(ANY_VALUE.string, String(value));
    else if (typeof value === "bigint") this.tag(ANY_VALUE.int, VARINT).int64(longOf(value));
    else if (Number.isSafeInteger(value)) this.tag(ANY_VALUE.int, VARINT).int64(value);
    else this.tag(ANY_VALUE.double, FIXED_64).double(value);
  }

  private nested(value: Value[] | { [key: string]: Value }, depth: number): void {
    if (depth === MAX_NESTING) {
      this.text(ANY_VALUE.string, to_json(value));
      return;
    }
    this.open(Array.isArray(value) ? ANY_VALUE.array : ANY_VALUE.kvlist);
    if (Array.isArray(value)) for (const item of value) this.anyValue(VALUES, item, depth + 1);
    else for (const key of Object.keys(value)) this.keyValue(VALUES, key, value[key]!, depth + 1);
    this.close();
  }

  private tag(field: number, type: number): protobuf.Writer {
    return this.writer.uint32(field * 8 + type);
  }
}

function longOf(value: bigint): protobuf.Long {
  return { low: Number(value & 0xffffffffn) | 0, high: Number(value >> 32n) | 0, unsigned: false };
}
