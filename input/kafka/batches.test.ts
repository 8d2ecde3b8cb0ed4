import zlib from "node:zlib";
import { compressionsAlgorithms, crc32c, createRecordsBatch, IS_CONTROL, IS_TRANSACTIONAL } from "@platformatic/kafka";
import { expect, test } from "vitest";
import { batchesOf } from "./batches.ts";

const [GZIP, SNAPPY, ZSTD, BROKERS_TIME] = [1, 2, 4, 8];

/** Its records have the times 1000, 1001 and so on. */
function batch(offset, values, { attributes = 0, producer = -1, span = values.length, pack = (bytes) => bytes } = {}) {
  const records = values.map((value, n) => ({ value: Buffer.from(value), timestamp: BigInt(1000 + n) }));
  const plain = createRecordsBatch(records, { producerId: BigInt(producer) }).buffer;
  const bytes = Buffer.concat([plain.subarray(0, 61), pack(plain.subarray(61))]);
  bytes.writeBigInt64BE(BigInt(offset));
  bytes.writeInt32BE(bytes.length - 12, 8);
  bytes.writeInt16BE(attributes, 21);
  bytes.writeInt32BE(span - 1, 23);
  bytes.writeUInt32BE(crc32c(bytes.subarray(21)), 17);
  return bytes;
}

const read = (batches, aborted = []) => [...batchesOf("logs/0", { bytes: Buffer.concat(batches), aborted })];
const valuesOf = (batches) =>
  batches.flatMap(({ records }) => records.map(({ offset, value }) => `${offset} ${value}`));

test("a batch that the answer's size has cut off is left for the next fetch", () => {
  const second = batch(2, ["c"]);
  for (let length = 0; length < second.length; length++) {
    expect(valuesOf(read([batch(0, ["a", "b"]), second.subarray(0, length)]))).toEqual(["0 a", "1 b"]);
  }
});

test("reading goes on after the offsets that compaction has removed from a batch's end", () => {
  expect(read([batch(10, ["a"], { span: 5 })])).toMatchObject([{ next: 15, records: [{ offset: 10 }] }]);
});

test("markers and aborted transactions are passed over, but not the same producer's others", () => {
  const data = (offset, value, producer) => batch(offset, [value], { attributes: IS_TRANSACTIONAL, producer });
  const marker = (offset, producer) => batch(offset, [""], { attributes: IS_TRANSACTIONAL | IS_CONTROL, producer });
  const batches = read(
    [
      ...[data(0, "kept", 7), marker(1, 7)],
      ...[data(2, "aborted", 7), data(3, "another's", 8), data(4, "aborted", 7), marker(5, 7), marker(6, 8)],
      ...[data(7, "kept", 7), marker(8, 7)],
      ...[data(9, "aborted", 7), marker(10, 7)],
    ],
    [2, 9].map((firstOffset) => ({ producerId: 7n, firstOffset })),
  );
  expect(valuesOf(batches)).toEqual(["0 kept", "3 another's", "7 kept"]);
  expect(batches.at(-1).next).toBe(11);
});

test("a topic that keeps the broker's time gives that to each record", () => {
  const timesOf = (attributes) => read([batch(0, ["a", "b"], { attributes })])[0].records.map((one) => one.timestamp);
  expect([timesOf(0), timesOf(BROKERS_TIME)]).toEqual([
    [1000n, 1001n],
    [1001n, 1001n],
  ]);
});

test("snappy is read in the blocks that Java's producer writes", () => {
  const block = (bytes) => {
    const packed = compressionsAlgorithms.snappy.compressSync(bytes);
    return Buffer.concat([Buffer.of(0, 0, 0, packed.length), packed]);
  };
  const header = Buffer.from("\x82SNAPPY\0\0\0\0\x01\0\0\0\x01", "latin1");
  const pack = (bytes) => Buffer.concat([header, block(bytes.subarray(0, 9)), block(bytes.subarray(9))]);
  expect(valuesOf(read([batch(0, ["one", "two"], { attributes: SNAPPY, pack })]))).toEqual(["0 one", "1 two"]);
});

test.for([
  [GZIP, (bytes) => bytes, "incorrect header check"],
  [7, (bytes) => bytes, "its compression is unknown"],
  [ZSTD, () => zlib.zstdCompressSync(Buffer.alloc(65 << 20)), "it is over 64 MiB"],
])("a batch that cannot be unpacked is reported, and the next is read (%#)", ([attributes, pack, cause]) => {
  const batches = read([batch(5, ["a"], { attributes, pack }), batch(6, ["b"])]);
  expect(batches[0].failure.reason).toBe(`the batch at offset 5 of logs/0 cannot be unpacked: ${cause}`);
  expect(valuesOf(batches)).toEqual(["6 b"]);
});

test("reading stops at a batch that is damaged or of an old format", () => {
  expect(() => read([batch(5, ["abc"]).fill("x", 68, 69)])).toThrow("offset 5 of logs/0 is damaged");
  expect(() => read([batch(5, ["abc"]).fill(1, 16, 17)])).toThrow("has a format from before Kafka 0.11");
});
