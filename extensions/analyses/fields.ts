/** Reads the headers and fields that options name. */
import { current_reader, place_of, quoted, text_of } from "@hindcast/template";
import { format_rfc3339, type Value } from "hindcast/sandbox";

export const MAX_TEXT = 256;

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

export function matcherFor(name: string): string {
  return `${place_of(name).selector} != NIL`;
}

export function valueReader(name: string): () => Value | undefined {
  return current_reader(name, format_rfc3339);
}

/** The result gives a number; nothing if the message has none there; or a string that says what is wrong. */
export function numberReader(name: string): () => number | string | undefined {
  const read = valueReader(name);
  return () => numberOf(read(), name);
}

export function numberOf(value: Value | undefined, name: string): number | string | undefined {
  if (value === undefined || value === null || value === "" || value === "-") return undefined;
  const isNumeric = typeof value === "string" ? DECIMAL.test(value.trim()) : typeof value !== "object";
  if (isNumeric && Number.isFinite(Number(value))) return Number(value);
  return `${name} is ${quoted(text_of(value))}; it must be a number`;
}

/** What is remembered of a value is bounded. */
export function shortText(value: Value, length = MAX_TEXT): string {
  const text = text_of(value);
  return text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;
}
