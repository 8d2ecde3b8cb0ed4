/** What a field may hold: any JSON value, a bigint, or bytes. */
export type Value = string | number | boolean | null | bigint | Uint8Array | Value[] | { [key: string]: Value };

export type Fields = { [name: string]: Value };

/** Heka's field types, which only its wire format cares about. */
export type ValueType = "string" | "bytes" | "integer" | "double" | "bool";

/** What is known about a field besides its value. */
export interface FieldNote {
  /** A unit or format, such as `"B"` or `"ipv4"`. */
  representation?: string;
  value_type?: ValueType;
  /** The name occurs several times: the value is the array of the occurrences, and this has a note for each. */
  repeated?: FieldNote[];
}

/** A message as a script reads it. */
export interface Message {
  Uuid?: string;
  /** Nanoseconds since 1970. */
  Timestamp?: bigint;
  Type?: string;
  Logger?: string;
  /** As in RFC 5424: 0 is an emergency, 7 is debugging. */
  Severity?: number;
  Payload?: string;
  EnvVersion?: string;
  Pid?: number;
  Hostname?: string;
  Fields?: Fields;
}

/** A value with a note, as `field()` makes it. */
export class Field {
  readonly value: Value;
  readonly note: FieldNote;

  constructor(value: Value, note: FieldNote) {
    this.value = value;
    this.note = note;
  }
}

/** One entry of Heka's list form of `Fields`, in which a name may repeat. */
export interface NamedField extends Omit<FieldNote, "repeated"> {
  name: string;
  value: Value;
}

/** A message as a script may write it. */
export interface NewMessage extends Omit<Message, "Timestamp" | "Fields"> {
  /** Nanoseconds since 1970, a `Date`, or an RFC 3339 string. */
  Timestamp?: bigint | number | Date | string;
  Fields?: { [name: string]: Value | Field | undefined } | NamedField[];
}

/** The headers, in the order in which they are printed. Batches name a header by its index here. */
export const HEADERS = [
  "Uuid",
  "Timestamp",
  "Type",
  "Logger",
  "Severity",
  "Payload",
  "EnvVersion",
  "Pid",
  "Hostname",
] as const;

export type Header = (typeof HEADERS)[number];

export const DEFAULT_SEVERITY = 7;

/** How deep the arrays and objects of one field may nest. */
export const MAX_DEPTH = 100;

export function is_header(name: string): name is Header {
  return (HEADERS as readonly string[]).includes(name);
}

/** Whether a value is an object with keys, as opposed to a scalar, an array or bytes. */
export function is_record(value: unknown): value is { [key: string]: Value } {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array);
}

/** `object[key]`, but never something inherited, such as `constructor`. */
export function get_key<T>(object: { [key: string]: T } | undefined, key: string): T | undefined {
  return object !== undefined && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** `object[key] = value`, but right for a key named `__proto__` too. Use it for keys that come from data. */
export function set_key<T>(object: { [key: string]: T }, key: string, value: T): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}
