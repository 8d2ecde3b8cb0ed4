/** A summary's plain value is strict JSON, so that it comes through any encoder unchanged. It may come from anywhere. */
import { from_base64, is_record, type Value } from "hindcast/sandbox";

export interface Mergeable<T> {
  merge(other: T): unknown;
  to_value(): Value;
}

/** Each method returns one member, and throws if that is not what was asked for. */
export interface PlainReader {
  number(key: string): number;
  /** Also `null`, as NaN. */
  numbers(key: string, length?: number): number[];
  text(key: string): string;
  bytes(key: string, length: number): Uint8Array;
  list(key: string): Value[];
  refuse(key: string): never;
}

/** Reads the result of a `to_value()`, whose member `type` says what made it. */
export function plain_reader(value: unknown, type: string): PlainReader {
  if (!is_record(value) || value.type !== type) throw new TypeError(`the value is not from a ${type}'s to_value()`);
  const refuse = (key: string): never => {
    throw new TypeError(`the value of a ${type} has a missing or damaged "${key}"`);
  };
  // JSON's large whole numbers are read as bigints.
  const numberOf = (item: unknown, key: string): number =>
    typeof item === "bigint" || Number.isFinite(item) ? Number(item) : refuse(key);
  const text = (key: string): string => (typeof value[key] === "string" ? value[key] : refuse(key));
  const list = (key: string): Value[] => (Array.isArray(value[key]) ? value[key] : refuse(key));
  return {
    number: (key) => numberOf(value[key], key),
    numbers(key, length = list(key).length): number[] {
      if (list(key).length !== length) refuse(key);
      return list(key).map((item) => (item === null ? Number.NaN : numberOf(item, key)));
    },
    text,
    bytes(key, length): Uint8Array {
      const bytes = from_base64(text(key));
      return bytes.length === length ? new Uint8Array(bytes) : refuse(key);
    },
    list,
    refuse,
  };
}
