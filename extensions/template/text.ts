import { to_base64, to_json, type Value } from "hindcast/sandbox";

const EXCERPT = 60;

/** A value as text: bytes in base64, arrays and objects as JSON, and nothing for `null` or an absent value. */
export function text_of(value: Value | undefined): string {
  if (typeof value === "string") return value;
  if (value === undefined || value === null) return "";
  if (typeof value !== "object") return String(value);
  return value instanceof Uint8Array ? to_base64(value) : to_json(value);
}

/** The start of a text, in quotes, for an error message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > EXCERPT ? `${text.slice(0, EXCERPT)}…` : text);
}
