/** A frame is 0x1E, one byte of header length, a protobuf header, 0x1F, and the message. */
export const RECORD_SEPARATOR = 0x1e;
const UNIT_SEPARATOR = 0x1f;
/** Field 1 as a varint: the message's length, which every writer puts first. */
const LENGTH_TAG = 0x08;

export interface HekaFrame {
  start: number;
  messageStart: number;
  /** May lie beyond the bytes at hand. */
  end: number;
}

/** The frame that begins at `start`; `"short"` if its header is not all there; `undefined` if none begins there. */
export function heka_frame_at(bytes: Uint8Array, start: number): HekaFrame | "short" | undefined {
  if (bytes[start] !== RECORD_SEPARATOR) return undefined;
  if (start + 2 >= bytes.length) return "short";
  if (bytes[start + 2] !== LENGTH_TAG) return undefined;
  const separator = start + 2 + bytes[start + 1]!;
  if (separator >= bytes.length) return "short";
  if (bytes[separator] !== UNIT_SEPARATOR) return undefined;
  for (let at = start + 3, length = 0, scale = 1; at < separator && scale < 2 ** 35; at++, scale *= 128) {
    length += (bytes[at]! & 0x7f) * scale;
    if (bytes[at]! < 0x80) return { start, messageStart: separator + 1, end: separator + 1 + length };
  }
  return undefined;
}

/** Of an unsigned 32-bit number. */
export function varint(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  bytes.push(rest);
  return bytes;
}

/** `signature` is the header's fields after the length. */
export function frame(message: Uint8Array, signature: number[] = []): Uint8Array {
  const header = [LENGTH_TAG, ...varint(message.length), ...signature];
  const framed = new Uint8Array(header.length + 3 + message.length);
  framed.set([RECORD_SEPARATOR, header.length, ...header, UNIT_SEPARATOR]);
  framed.set(message, header.length + 3);
  return framed;
}
