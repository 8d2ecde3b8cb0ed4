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
import type { Batch, Origin, StampedBatch } from "../../sandbox-api/batch/layout.ts";
import { lengthOf, PAGE_LENGTH, pagesOf, type Text } from "../../sandbox-api/batch/text.ts";
import { free } from "../free.ts";
import { Scratch } from "../scratch.ts";
import type { BatchContent, PackedBatch } from "./journal.ts";
import { type Summary, summarize } from "./summary.ts";
import { compress, expand } from "./zstd.ts";

const FORMAT = 1;
const PREFIX_BYTES = 9;
const COUNTS_BYTES = 12;
/** UTF-8 cannot carry a lone surrogate, and values must come out as they went in. */
const ENCODINGS = ["latin1", "utf8", "utf16le"] as const;
/** V8 answers this at once for a string of one byte a character. */
const WIDE = /[^\0-\xff]/;

type Encoding = (typeof ENCODINGS)[number];

const scratch = new Scratch();

export function stamp(batch: Batch, origin: Omit<Origin, "uuid" | "time">): StampedBatch {
  return { ...batch, origin: { ...origin, time: Date.now(), uuid: randomUUID() } };
}

export function packBatch(batch: StampedBatch): PackedBatch {
  const { text, ends, keys, cells } = batch;
  const whole = text.some((page) => WIDE.test(page)) ? text.join("") : undefined;
  const encoding = whole === undefined ? "latin1" : whole.isWellFormed() ? "utf8" : "utf16le";
  const arrays = [Uint32Array.of(ends.length, keys.length, ENCODINGS.indexOf(encoding)), cells, keys, ends];
  const body = scratch.of(arrays.reduce((sum, array) => sum + array.byteLength, lengthOf(text) * (whole ? 3 : 1)));

  let length = 0;
  for (const array of arrays) {
    body.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), length);
    length += array.byteLength;
  }
  for (const piece of whole ? [whole] : text) length += body.write(piece, length, encoding);

  const summary = JSON.stringify(summarize(batch));
  const prefix = Buffer.allocUnsafe(PREFIX_BYTES + Buffer.byteLength(summary));
  prefix[0] = FORMAT;
  prefix.writeUInt32LE(prefix.write(summary, PREFIX_BYTES), 1);
  prefix.writeUInt32LE(length, 5);
  return { count: ends.length, bytes: compress(body.subarray(0, length), prefix) };
}

/** Frees a batch that has come from an isolate, once it is packed. */
export function discard({ text, ends, keys, cells }: Batch): void {
  text.length = 0;
  for (const array of [ends, keys, cells]) free(array);
}

export function contentOf(packed: Buffer): BatchContent {
  const summary: Summary = JSON.parse(summaryTextOf(packed));
  let batch: StampedBatch | undefined;
  return { summary, packed, batch: () => (batch ??= unpackBatch(packed, summary)) };
}

export function summaryTextOf(bytes: Uint8Array): string {
  const packed = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (packed[0] !== FORMAT) throw new Error(`a batch has format ${packed[0]}`);
  return packed.toString("utf8", PREFIX_BYTES, PREFIX_BYTES + packed.readUInt32LE(1));
}

export function unpackedSize(packed: Buffer): number {
  return packed.readUInt32LE(5);
}

function unpackBatch(packed: Buffer, { origin, names }: Summary): StampedBatch {
  const body = expand(packed.subarray(PREFIX_BYTES + packed.readUInt32LE(1)), unpackedSize(packed));
  const [messages = 0, entries = 0, encoding = 0] = [0, 4, 8].map((offset) => body.readUInt32LE(offset));
  const textAt = COUNTS_BYTES + (entries * 3 + messages) * 4;
  // The arrays share a buffer that holds nothing else: crossing into an isolate copies an array's whole buffer, once.
  const { buffer } = Buffer.allocUnsafeSlow(textAt - COUNTS_BYTES);
  body.copy(new Uint8Array(buffer), 0, COUNTS_BYTES, textAt);
  return {
    origin,
    names,
    text: textOf(body.subarray(textAt), ENCODINGS[encoding]!),
    cells: new Uint32Array(buffer, 0, entries * 2),
    keys: new Uint32Array(buffer, entries * 8, entries),
    ends: new Uint32Array(buffer, entries * 12, messages),
  };
}

function textOf(bytes: Buffer, encoding: Encoding): Text {
  if (encoding !== "latin1") return pagesOf(bytes.toString(encoding));
  const text: Text = [];
  for (let at = 0; at < bytes.length; at += PAGE_LENGTH) text.push(bytes.toString("latin1", at, at + PAGE_LENGTH));
  return text;
}
