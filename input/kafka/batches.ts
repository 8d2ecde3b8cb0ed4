/** Kafka's record batches (message format 2), unpacked one at a time. */
import zlib from "node:zlib";
import {
  compressionsAlgorithms,
  crc32c,
  IS_COMPRESSED,
  IS_CONTROL,
  IS_TRANSACTIONAL,
  Reader,
  readRecord,
} from "@platformatic/kafka";
import { KafkaFault } from "../../host/net/kafka/fault.ts";
import { causeOf, codeOf } from "../../host/user-error.ts";
import type { Fetched } from "./fetch.ts";

/** Where each part of a batch begins. */
const AT = {
  length: 8,
  counted: 12,
  format: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};
const HAS_BROKERS_TIME = 1 << 3;
const LIMIT = { maxOutputLength: 64 << 20 };

/** By the number in a batch's attributes. Snappy and LZ4 cannot grow as far as the others, and their codecs take no limit. */
const CODECS: ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  (bytes) => zlib.gunzipSync(bytes, LIMIT),
  compressionsAlgorithms.snappy.decompressSync,
  compressionsAlgorithms.lz4.decompressSync,
  (bytes) => zlib.zstdDecompressSync(bytes, LIMIT),
];

export interface KafkaRecord {
  offset: number;
  /** In milliseconds; negative if there is none. */
  timestamp: bigint;
  key: Buffer | null;
  value: Buffer | null;
}

export interface Batch {
  /** The offset to go on from. In a compacted topic it may lie well after the last record's. */
  next: number;
  records: KafkaRecord[];
  /** It is as its producer sent it, but its records cannot be read. */
  failure?: { reason: string; bytes: Buffer };
}

/** Throws at a batch that does not even tell where the next begins. `name` is the partition's. */
export function* batchesOf(name: string, { bytes, aborted }: Pick<Fetched, "bytes" | "aborted">): Generator<Batch> {
  let openAborts = aborted;
  for (let rest = bytes; rest.length > AT.format; ) {
    const size = AT.counted + rest.readUInt32BE(AT.length);
    if (size > rest.length) return;
    const batch = rest.subarray(0, size);
    const first = Number(rest.readBigInt64BE(0));
    const subject = `the batch at offset ${first} of ${name}`;
    const flaw = flawOf(batch);
    if (flaw) throw new KafkaFault(`${subject} ${flaw}; to pass over it, move the group's offset forward`);
    rest = rest.subarray(size);

    const next = first + batch.readInt32BE(AT.lastOffsetDelta) + 1;
    const attributes = batch.readInt16BE(AT.attributes);
    const producerId = batch.readBigInt64BE(AT.producerId);
    const abort = openAborts.find((one) => one.producerId === producerId && one.firstOffset < next);
    // A control batch ends its producer's transaction.
    if (attributes & IS_CONTROL) openAborts = openAborts.filter((one) => one !== abort);
    const isHidden = attributes & IS_CONTROL || (attributes & IS_TRANSACTIONAL && abort);
    yield isHidden ? { next, records: [] } : { next, ...unpack(subject, batch, first, attributes) };
  }
}

function flawOf(batch: Buffer): string | undefined {
  if (batch[AT.format]! < 2) return "has a format from before Kafka 0.11";
  const isWhole =
    batch.length >= AT.records && crc32c(batch.subarray(AT.attributes)) === batch.readUInt32BE(AT.checksum);
  return isWhole ? undefined : "is damaged";
}

function unpack(subject: string, batch: Buffer, first: number, attributes: number): Omit<Batch, "next"> {
  const brokersTime = attributes & HAS_BROKERS_TIME ? batch.readBigInt64BE(AT.maxTimestamp) : undefined;
  const firstTimestamp = batch.readBigInt64BE(AT.firstTimestamp);
  const records: KafkaRecord[] = [];
  try {
    const codec = CODECS[attributes & IS_COMPRESSED];
    if (!codec) throw new Error("its compression is unknown");
    const reader = Reader.from(codec(batch.subarray(AT.records)));
    for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
      const { offsetDelta, timestampDelta, key, value } = readRecord(reader);
      records.push({
        offset: first + offsetDelta,
        timestamp: brokersTime ?? firstTimestamp + timestampDelta,
        key,
        value,
      });
    }
    return { records };
  } catch (error) {
    const isTooLarge = codeOf(error) === "ERR_BUFFER_TOO_LARGE";
    const cause = isTooLarge ? `it is over ${LIMIT.maxOutputLength >> 20} MiB` : causeOf(error);
    return { records, failure: { reason: `${subject} cannot be unpacked: ${cause}`, bytes: batch } };
  }
}
