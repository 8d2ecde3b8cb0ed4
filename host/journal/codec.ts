/**
 * A batch as bytes. Numbers are little-endian.
 *
 *     uint8        the format, 1
 *     uint32 × 2   the lengths of the summary and of the unpacked body
 *     summary      JSON; see `summary.ts`
 *     body         one zstd frame of
 *         uint32 × 3          the counts of messages and entries, and the encoding of `text`
 *         cells, keys, ends   as in `sandbox-api/batch/layout.ts`
 *         text                to the end
 */
import { randomUUID } from "node:crypto";
import zlib from "node:zlib";
import type { Batch, Origin, StampedBatch } from "../../sandbox-api/batch/layout.ts";
import type { BatchContent, PackedBatch } from "./journal.ts";
import { type Summary, summarize } from "./summary.ts";

const FORMAT = 1;
const PREFIX_BYTES = 9;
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

export function packBatch(batch: StampedBatch): PackedBatch {
  const { text, ends, keys, cells } = batch;
  const textSize = Buffer.byteLength(text);
  const encoding = textSize === text.length ? "latin1" : text.isWellFormed() ? "utf8" : "utf16le";
  const arrays = [Uint32Array.of(ends.length, keys.length, ENCODINGS.indexOf(encoding)), cells, keys, ends];
  const size = arrays.reduce((sum, array) => sum + array.byteLength, Math.max(textSize, text.length * 2));
  if (scratch.length < size || scratch.length > Math.max(size * 4, 1 << 22)) scratch = Buffer.allocUnsafeSlow(size * 2);

  let length = 0;
  for (const array of arrays) {
    scratch.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), length);
    length += array.byteLength;
  }
  length += scratch.write(text, length, encoding);

  const summary = Buffer.from(JSON.stringify(summarize(batch)));
  const prefix = Buffer.alloc(PREFIX_BYTES, FORMAT);
  prefix.writeUInt32LE(summary.length, 1);
  prefix.writeUInt32LE(length, 5);
  return { count: ends.length, bytes: Buffer.concat([prefix, summary, compress(scratch.subarray(0, length))]) };
}

export function contentOf(packed: Buffer): BatchContent {
  const summary = readSummary(packed);
  let batch: StampedBatch | undefined;
  return { summary, packed, batch: () => (batch ??= unpackBatch(packed, summary)) };
}

function readSummary(packed: Buffer): Summary {
  if (packed[0] !== FORMAT) throw new Error(`a batch has format ${packed[0]}`);
  return JSON.parse(packed.toString("utf8", PREFIX_BYTES, PREFIX_BYTES + packed.readUInt32LE(1)));
}

function unpackBatch(packed: Buffer, { origin, names }: Summary): StampedBatch {
  const body = packed.subarray(PREFIX_BYTES + packed.readUInt32LE(1));
  const bytes = zlib.zstdDecompressSync(body, { chunkSize: packed.readUInt32LE(5) + 64 });
  let offset = 0;
  // Each array gets a buffer of its own: crossing into an isolate copies an array's whole buffer.
  const array = (length: number): Uint32Array => {
    const start = bytes.byteOffset + offset;
    offset += length * 4;
    return new Uint32Array(bytes.buffer.slice(start, start + length * 4));
  };
  const [messages = 0, entries = 0, encoding = 0] = array(3);
  const arrays = { cells: array(entries * 2), keys: array(entries), ends: array(messages) };
  return { origin, names, text: bytes.toString(ENCODINGS[encoding], offset), ...arrays };
}

export function unpackedSize(packed: Buffer): number {
  return packed.readUInt32LE(5);
}
