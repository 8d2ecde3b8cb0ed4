import { fromCodeUnits, latin1Bytes } from "./latin1.ts";

const DIGITS = latin1Bytes("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = 0x3d;
const VALUES = new Int8Array(128).fill(-1);
for (const [value, digit] of DIGITS.entries()) VALUES[digit] = value;

export function to_base64(bytes: Uint8Array): string {
  const out = new Uint8Array(Math.ceil(bytes.length / 3) * 4);
  for (let from = 0, to = 0; from < bytes.length; from += 3, to += 4) {
    const bits = (bytes[from]! << 16) | ((bytes[from + 1] ?? 0) << 8) | (bytes[from + 2] ?? 0);
    out[to] = DIGITS[bits >> 18]!;
    out[to + 1] = DIGITS[(bits >> 12) & 63]!;
    out[to + 2] = from + 1 < bytes.length ? DIGITS[(bits >> 6) & 63]! : PADDING;
    out[to + 3] = from + 2 < bytes.length ? DIGITS[bits & 63]! : PADDING;
  }
  return fromCodeUnits(out);
}

/** Padding is optional. Throws on any character outside the standard alphabet. */
export function from_base64(text: string): Uint8Array {
  const length = text.length - (text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0);
  if (length % 4 === 1) throw new SyntaxError("not base64: the text is cut short");
  const bytes = new Uint8Array((length * 3) >> 2);
  for (let from = 0, to = 0, bits = 0; from < length; from++) {
    const value = VALUES[text.charCodeAt(from)] ?? -1;
    if (value < 0) throw new SyntaxError(`not base64: ${JSON.stringify(text[from])} at position ${from}`);
    bits = (bits << 6) | value;
    if (from % 4 > 0) bytes[to++] = bits >> (6 - 2 * (from % 4));
  }
  return bytes;
}
