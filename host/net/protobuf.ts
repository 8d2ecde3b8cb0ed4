/** As much of protobuf as the host reads itself: a frame's header, a server's reply. Messages are for the isolates. */
import { DELIMITED, FIXED_32, FIXED_64, VARINT } from "../../sandbox-api/heka/schema.ts";

/** The last value of each field, by its number. Those of a fixed size are passed over. */
export interface ProtobufFields {
  numbers: Map<number, number>;
  bytes: Map<number, Buffer>;
  /** Whether the bytes were protobuf to their end. If not, the fields are those before the damage. */
  isWhole: boolean;
}

export function readFields(message: Buffer): ProtobufFields {
  const [numbers, bytes] = [new Map<number, number>(), new Map<number, Buffer>()];
  const cursor = { at: 0 };
  while (cursor.at < message.length) {
    const key = readVarint(message, cursor);
    const [field, type] = [Math.floor(key / 8), key % 8];
    if (type === VARINT) numbers.set(field, readVarint(message, cursor));
    else if (type === FIXED_64) cursor.at += 8;
    else if (type === FIXED_32) cursor.at += 4;
    else if (type !== DELIMITED) return { numbers, bytes, isWhole: false };
    else {
      const length = readVarint(message, cursor);
      bytes.set(field, message.subarray(cursor.at, cursor.at + length));
      cursor.at += length;
    }
  }
  return { numbers, bytes, isWhole: cursor.at === message.length };
}

/** A number that is cut short leaves the cursor beyond the bytes. */
export function readVarint(bytes: Buffer, cursor: { at: number }): number {
  let value = 0;
  for (let count = 0, scale = 1; count < 10; count++, scale *= 128) {
    const byte = bytes[cursor.at++] ?? 0;
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) break;
  }
  return value;
}
