import { describe } from "./describe.ts";
import {
  Field,
  type FieldNote,
  type Fields,
  HEADERS,
  type Header,
  is_header,
  type Message,
  type NamedField,
  type NewMessage,
  set_key,
  type Value,
} from "./message.ts";
import { annotate, field, notesOf } from "./notes.ts";
import { toNanoseconds } from "./timestamp.ts";

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function checkIsMessage(message: unknown): asserts message is NewMessage {
  if (!hasOnlyKeys(message)) {
    throw new TypeError(`a message must be a plain object, not ${describe(message)}`);
  }
}

export function unknownHeader(key: string): TypeError {
  return new TypeError(`a message has no header "${key}"; it has ${HEADERS.join(", ")}, and Fields for all else`);
}

/** A header's value in the form in which it is stored. Throws if it cannot be one. */
export function checkHeader(header: Header, value: unknown): string | number | bigint {
  switch (header) {
    case "Timestamp":
      return toNanoseconds(value);
    case "Severity":
    case "Pid":
      if (typeof value === "number" && (value | 0) === value) return value;
      throw new TypeError(`${header} is ${describe(value)}; it must be a 32-bit integer`);
    case "Uuid":
      if (typeof value === "string" && UUID.test(value)) return value.toLowerCase();
      throw new TypeError(`Uuid is ${describe(value)}; it must look like "123e4567-e89b-42d3-a456-426614174000"`);
    default:
      if (typeof value === "string") return value;
      throw new TypeError(`${header} is ${describe(value)}; it must be a string`);
  }
}

/** A checked, shallow copy of a message that a script wrote, in the form in which scripts read it. */
export function normalize(input: unknown): Message {
  checkIsMessage(input);
  const message: { [key: string]: unknown } = {};
  for (const key of Object.keys(input)) {
    const value = input[key as keyof NewMessage];
    if (value === undefined || value === null) continue;
    if (key === "Fields") message.Fields = normalizeFields(value);
    else if (is_header(key)) message[key] = checkHeader(key, value);
    else throw unknownHeader(key);
  }
  return message;
}

export function normalizeFields(input: unknown): Fields {
  if (Array.isArray(input)) return fromList(input);
  if (!hasOnlyKeys(input)) {
    throw new TypeError(`Fields is ${describe(input)}; it must be a plain object`);
  }
  const fields = { ...input } as Fields;
  let notes: { [name: string]: FieldNote } | undefined;
  for (const name in fields) {
    const value: unknown = fields[name];
    if (value === undefined) delete fields[name];
    else if (value instanceof Field) {
      set_key(fields, name, value.value);
      notes ??= {};
      set_key(notes, name, value.note);
    }
  }
  return notes ? annotate(fields, notes) : fields;
}

/** A Map, a Date or a promise keeps its content elsewhere, and would pass for an empty object. */
function hasOnlyKeys(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === "[object Object]";
}

function fromList(list: NamedField[]): Fields {
  const groups = new Map<string, Field[]>();
  for (const entry of list) {
    if (typeof entry?.name !== "string")
      throw new TypeError("in a list of Fields, each entry needs a name and a value");
    const group = groups.get(entry.name) ?? [];
    group.push(field(entry.value, entry));
    groups.set(entry.name, group);
  }
  const fields: Fields = {};
  const notes: { [name: string]: FieldNote } = {};
  for (const [name, group] of groups) {
    const only = group.length === 1 ? group[0] : undefined;
    set_key<Value>(fields, name, only ? only.value : group.map((entry) => entry.value));
    const note = only ? only.note : { repeated: group.map((entry) => entry.note) };
    if (Object.keys(note).length > 0) set_key(notes, name, note);
  }
  return Object.keys(notes).length > 0 ? annotate(fields, notes) : fields;
}

/** `message`, with what it leaves unset taken from `defaults`. Neither is changed. */
export function withDefaults(message: Message, defaults: Message): Message {
  const merged = { ...defaults, ...message };
  if (defaults.Fields && message.Fields) {
    const fields = { ...defaults.Fields };
    const notes = notesOf(message.Fields);
    for (const name of Object.keys(message.Fields)) set_key(fields, name, message.Fields[name]!);
    merged.Fields = notes ? annotate(fields, notes) : fields;
  }
  return merged;
}

/** A copy whose headers and fields can be changed without changing the original. Nested values are shared. */
export function shallowCopy(message: Message): Message {
  return message.Fields ? { ...message, Fields: { ...message.Fields } } : { ...message };
}
