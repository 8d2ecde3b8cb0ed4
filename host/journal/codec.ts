/**
 * A batch as bytes: a format byte, the unpacked length (uint32), and one zstd frame of
 *
 *     uint32 × 4   the counts of messages and entries, the length of `about`, the encoding of `text`
 *     cells, keys, ends     as in `sandbox-api/batch/layout.ts`, little-endian
 *     about        JSON of the origin and the names
 *     text         to the end
 */
import { randomUUID } from "node:crypto";
import zlib from "node:zlib";
import type { Batch, Origin, StampedBatch } from "../../sandbox-api/batch/layout.ts";
import type { PackedBatch } from "./journal.ts";

const FORMAT = 1;
const PREFIX_BYTES = 5;
const HEADER_BYTES = 16;
/** UTF-8 cannot carry a lone surrogate, and values must come out as they went in. */
const ENCODINGS = ["latin1", "utf8", "utf16le"] as const;
/** Logs shrink nearly as much at this level as at the default, in a third of the time. */
const ZSTD_LEVEL = -3;

let scratch = Buffer.alloc(0);

export function stamp(batch: Batch, origin: Omit<Origin, "uuid" | "time">): StampedBatch {
  return { ...batch, origin: { ...origin, time: Date.now(), uuid: randomUUID() } };
}

export function compress(bytes: Uint8Array): Buffer {
  return zlib.zstdCompressSync(bytes, {
    chunkSize: 1 << 16,
    params: { [zlib.constants.ZSTD_c_compressionLevel]: ZSTD_LEVEL },
  });
}

export function packBatch({ origin, names, text, ends, keys, cells }: StampedBatch): PackedBatch {
  const about = JSON.stringify({ origin, names });
  const textSize = Buffer.byteLength(text);
  const encoding = textSize === text.length ? "latin1" : text.isWellFormed() ? "utf8" : "utf16le";
  const header = Uint32Array.of(ends.length, keys.length, Buffer.byteLength(about), ENCODINGS.indexOf(encoding));
  const arrays = [header, cells, keys, ends];
  const size = arrays.reduce((sum, array) => sum + array.byteLength, header[2]! + Math.max(textSize, text.length * 2));
  if (scratch.length < size || scratch.length > Math.max(size * 4, 1 << 22)) scratch = Buffer.allocUnsafeSlow(size * 2);

  let length = 0;
  for (const array of arrays) {
    scratch.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), length);
    length += array.byteLength;
  }
  length += scratch.write(about, length);
  length += scratch.write(text, length, encoding);

  const prefix = Buffer.alloc(PREFIX_BYTES, FORMAT);
  prefix.writeUInt32LE(length, 1);
  return { count: ends.length, bytes: Buffer.concat([prefix, compress(scratch.subarray(0, length))]) };
}

export function unpackBatch(packed: Buffer): StampedBatch {
  if (packed[0] !== FORMAT) throw new Error(`a batch has format ${packed[0]}`);
  const chunkSize = packed.readUInt32LE(1) + 64;
  const bytes = zlib.zstdDecompressSync(packed.subarray(PREFIX_BYTES), { chunkSize });
  let offset = 0;
  // Each array gets a buffer of its own: crossing into an isolate copies an array's whole buffer.
  const array = (length: number): Uint32Array => {
    const start = bytes.byteOffset + offset;
    offset += length * 4;
    return new Uint32Array(bytes.buffer.slice(start, start + length * 4));
  };
  const [messages = 0, entries = 0, aboutLength = 0, encoding = 0] = array(HEADER_BYTES / 4);
  const arrays = { cells: array(entries * 2), keys: array(entries), ends: array(messages) };
  const { origin, names } = JSON.parse(bytes.toString("utf8", offset, offset + aboutLength));
  return { origin, names, text: bytes.toString(ENCODINGS[encoding], offset + aboutLength), ...arrays };
}
