import { fromCodeUnits, latin1Bytes } from "../bytes/latin1.ts";
import { describe } from "../message/describe.ts";
import { MAX_DEPTH, set_key, type Value } from "../message/message.ts";

/** Checks that a field's value is a `Value`, and tells whether JSON would bring it back unchanged. */
export function survivesJson(value: unknown, name: string, depth = 0): boolean {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === "bigint" || value instanceof Uint8Array) return false;
  if (depth >= MAX_DEPTH) throw new RangeError(`Fields[${name}] nests more than ${MAX_DEPTH} deep, or contains itself`);
  let survives = true;
  if (Array.isArray(value)) {
    for (const item of value) if (!survivesJson(item ?? null, name, depth + 1)) survives = false;
    return survives;
  }
  const prototype = typeof value === "object" ? Object.getPrototypeOf(value) : undefined;
  if (prototype !== Object.prototype && prototype !== null) {
    throw new TypeError(`Fields[${name}] holds ${describe(value)}; a field takes JSON values, bigints and Uint8Arrays`);
  }
  for (const key in value as object) {
    const item = (value as { [key: string]: unknown })[key];
    if (item !== undefined && !survivesJson(item, name, depth + 1)) survives = false;
  }
  return survives;
}

/** In tagged form every string begins with a letter that says what it stands for. */
function tag(value: Value | undefined): Value {
  if (typeof value === "string") return `s${value}`;
  if (typeof value === "bigint") return `i${value}`;
  if (typeof value === "number") return Object.is(value, -0) ? "n-0" : Number.isFinite(value) ? value : `n${value}`;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array) return `b${fromCodeUnits(value)}`;
  if (Array.isArray(value)) return value.map(tag);
  const object: { [key: string]: Value } = {};
  for (const [key, item] of Object.entries(value)) if (item !== undefined) set_key(object, key, tag(item));
  return object;
}

function untag(_key: string, value: unknown): unknown {
  if (typeof value !== "string") return value;
  const rest = value.slice(1);
  return value[0] === "s"
    ? rest
    : value[0] === "i"
      ? BigInt(rest)
      : value[0] === "n"
        ? Number(rest)
        : latin1Bytes(rest);
}

export function toTaggedText(value: Value): string {
  return JSON.stringify(tag(value));
}

export function fromTaggedText(text: string): Value {
  return JSON.parse(text, untag);
}
