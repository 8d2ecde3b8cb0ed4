import { fromCodeUnits } from "./latin1.ts";

const REPLACEMENT = 0xfffd;

/** The size of a string in UTF-8. */
export function utf8_length(text: string): number {
  let length = text.length;
  for (let i = 0; i < text.length; i++) {
    if (text.charCodeAt(i) < 0x80) continue;
    const point = text.codePointAt(i)!;
    length += point < 0x800 ? 1 : 2;
    if (point > 0xffff) i++;
  }
  return length;
}

/** As much of a text as fits in so many bytes, never cut inside a character. */
export function utf8_prefix(text: string, maxBytes: number): string {
  if (text.length * 3 <= maxBytes) return text;
  let end = 0;
  for (let bytes = 0; end < text.length; ) {
    const code = text.codePointAt(end)!;
    bytes += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (bytes > maxBytes) break;
    end += code < 0x10000 ? 1 : 2;
  }
  return text.slice(0, end);
}

export function encodeUtf8(text: string): Uint8Array {
  const bytes = new Uint8Array(utf8_length(text));
  for (let from = 0, to = 0; from < text.length; from++) {
    let point = text.codePointAt(from)!;
    if (point < 0x80) {
      bytes[to++] = point;
      continue;
    }
    if (point > 0xffff) from++;
    else if (point >= 0xd800 && point <= 0xdfff) point = REPLACEMENT;
    const following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    bytes[to++] = (0xff80 >> following) | (point >> (6 * following));
    for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) bytes[to++] = 0x80 | ((point >> shift) & 63);
  }
  return bytes;
}

export interface Utf8Text {
  text: string;
  /** Whether any damage was replaced by U+FFFD. */
  damaged: boolean;
  /** How many bytes at the end begin a character and do not finish it. They are not in `text`. */
  unfinished: number;
}

/** Replaces damage as the WHATWG Encoding Standard does: one U+FFFD for each longest run that could begin a character. */
export function decodeUtf8(bytes: Uint8Array): Utf8Text {
  let at = 0;
  while (at < bytes.length && bytes[at]! < 0x80) at++;
  if (at === bytes.length) return { text: fromCodeUnits(bytes), damaged: false, unfinished: 0 };

  const units = new Uint16Array(bytes.length);
  let length = 0;
  let damaged = false;
  let unfinished = 0;
  for (at = 0; at < bytes.length; ) {
    const start = at;
    const lead = bytes[at++]!;
    if (lead < 0x80) {
      units[length++] = lead;
      continue;
    }
    let missing = lead < 0xc2 || lead > 0xf4 ? -1 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    let point = lead & (0x3f >> missing);
    // The second byte's range rules out overlong forms, surrogates, and anything past U+10FFFF.
    let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    for (; missing > 0 && at < bytes.length && bytes[at]! >= low && bytes[at]! <= high; missing--) {
      point = (point << 6) | (bytes[at++]! & 63);
      low = 0x80;
      high = 0xbf;
    }
    if (missing > 0 && at === bytes.length) unfinished = at - start;
    else if (missing !== 0) {
      units[length++] = REPLACEMENT;
      damaged = true;
    } else if (point > 0xffff) {
      units[length++] = 0xd7c0 + (point >> 10);
      units[length++] = 0xdc00 | (point & 0x3ff);
    } else units[length++] = point;
  }
  return { text: fromCodeUnits(units.subarray(0, length)), damaged, unfinished };
}

/** The text of bytes that are complete: an unfinished character at the end is damage like any other. */
export function utf8Text(bytes: Uint8Array): string {
  const { text, unfinished } = decodeUtf8(bytes);
  return unfinished > 0 ? text + String.fromCharCode(REPLACEMENT) : text;
}
