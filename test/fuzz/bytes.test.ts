/** The binary formats whose readers have no fuzz test beside them. */
import { createHmac } from "node:crypto";
import zlib from "node:zlib";
import { crc32c, createRecordsBatch } from "@platformatic/kafka";
import { expect, test } from "vitest";
import { Database } from "../../extensions/geoip/database.ts";
import { decompressed, Unreadable } from "../../host/intake/decompress.ts";
import { contentOf, packBatch, stamp } from "../../host/journal/codec.ts";
import { isSound } from "../../host/journal/inspect-batch.ts";
import { KafkaFault } from "../../host/net/kafka/fault.ts";
import { batchesOf } from "../../input/kafka/batches.ts";
import { verify } from "../../input/net/heka-signers.ts";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { message_to_json } from "../../sandbox-api/library.ts";
import { withBytesChanged } from "../support/fuzz.ts";
import { seeded } from "../support/random.ts";
import { randomFields } from "../support/values.ts";

// A message that ended past the last entry kept the host counting for minutes.
test("a batch with any bytes changed is unsound, or is stored and read to its last value", () => {
  const random = seeded(1);
  const setup = { limits: { max_message_size: 1 << 20 } };
  const outcomes = new Set();
  for (let round = 0; round < 600; round++) {
    const writer = new BatchWriter();
    for (const Pid of [1, 2, 3]) writer.add({ Timestamp: 5n, Payload: "text", Pid, Fields: randomFields(random) });
    const batch = writer.take();
    const part = random.pick(["ends", "keys", "cells", "text"]);
    if (part === "text") batch.text = batch.text.map((page) => random.damaged(page, [...'"[]{},:\\']));
    else {
      const { buffer, byteOffset, byteLength } = batch[part];
      const bytes = new Uint8Array(buffer, byteOffset, byteLength);
      bytes.set(withBytesChanged(random, bytes));
    }
    outcomes.add(isSound(batch, setup));
    if (!isSound(batch, setup)) continue;
    const stamped = stamp(batch, { sandbox: "input.a", hostname: "h1", loops: 0 });
    const [direct, stored] = [stamped, contentOf(packBatch(stamped).bytes).batch()].map((one) => new BatchReader(one));
    for (const index of [0, 1, 2]) {
      const json = message_to_json(direct.seek(index).message());
      expect(JSON.parse(message_to_json(stored.seek(index).message()))).toEqual(JSON.parse(json));
    }
  }
  expect(outcomes.size).toBe(2);
});

test("gzip and zstd with any bytes changed end, and a gzip that passes holds whole members", async () => {
  const random = seeded(2);
  const [first, second] = ["one\n".repeat(9), "two\n"];
  const header = Buffer.from("1f8b081e000000000003" + "0300610062" + "6e616d6500" + "6300" + "ffff", "hex");
  const gzip = Buffer.concat([header, zlib.gzipSync(first).subarray(10), zlib.gzipSync(second)]);
  const zstd = Buffer.concat([first, second].map((text) => zlib.zstdCompressSync(text)));
  const outcomes = new Set();
  for (let round = 0; round < 200; round++) {
    const whole = random.pick([gzip, zstd]);
    const bytes = withBytesChanged(random, whole, 4);
    const cut = random.below(bytes.length);
    const pieces = (async function* () {
      yield* [bytes.subarray(0, cut), bytes.subarray(cut)];
    })();
    const result = await Array.fromAsync(decompressed(pieces)).catch((error) => error);
    outcomes.add(result instanceof Error);
    if (result instanceof Error) expect(result, bytes.toString("hex")).toBeInstanceOf(Unreadable);
    // A longer name in the first header takes in its member, and zstd has no checksum unless it is asked for one.
    else if (whole === gzip) expect([first + second, second]).toContain(result.join(""));
  }
  expect(outcomes.size).toBe(2);
});

test("a Kafka batch with any bytes changed is refused, or with a fitting checksum is read or reported", () => {
  const random = seeded(3);
  const records = ["a", "bc"].map((value) => ({ key: Buffer.from("k"), value: Buffer.from(value), timestamp: 1n }));
  const whole = createRecordsBatch(records).buffer;
  const read = (bytes) => [...batchesOf("logs/0", { bytes, aborted: [] })];
  const outcomes = new Set();
  for (let round = 0; round < 600; round++) {
    const bytes = withBytesChanged(random, whole, 21);
    if (!bytes.equals(whole)) expect(() => read(bytes)).toThrow(KafkaFault);
    bytes.writeUInt32BE(crc32c(bytes.subarray(21)), 17);
    const [batch, ...more] = read(bytes);
    expect([Number.isInteger(batch.next), batch.records.length < whole.length, more]).toEqual([true, true, []]);
    outcomes.add(batch.failure === undefined);
  }
  expect(outcomes.size).toBe(2);
});

test("a signed Heka frame with any bytes changed passes only with its own message", () => {
  const random = seeded(4);
  const signers = [{ name: "ops", version: 1, hmac_key: "secret" }];
  const message = Buffer.from("a message");
  const hmac = createHmac("md5", "secret").update(message).digest();
  const header = Buffer.from([8, message.length, 0x22, 3, ...Buffer.from("ops"), 0x28, 1, 0x32, 16, ...hmac]);
  const whole = Buffer.from([0x1e, header.length, ...header, 0x1f, ...message]);
  const outcomes = new Set();
  for (let round = 0; round < 1000; round++) {
    const frame = withBytesChanged(random, whole, 2);
    const verdict = verify(frame, signers);
    if (verdict.signer) expect(frame.subarray(-message.length)).toEqual(message);
    outcomes.add(verdict === "unsigned" ? verdict : Object.keys(verdict)[0]);
  }
  expect([...outcomes].sort()).toEqual(expect.arrayContaining(["fault", "signer"]));
});

test("a MaxMind database with any bytes changed in its tree or metadata is refused, or can be searched", () => {
  const random = seeded(5);
  const text = (value) => [0x40 + value.length, ...Buffer.from(value)];
  const facts = { binary_format_major_version: 2, node_count: 2, record_size: 24, ip_version: 6 };
  const metadata = [0xe4, ...Object.entries(facts).flatMap(([key, value]) => [...text(key), 0xa1, value])];
  const tree = Buffer.from("000001" + "000012" + "000012" + "000002", "hex");
  const marker = Buffer.from("\xab\xcd\xefMaxMind.com", "latin1");
  const whole = Buffer.from([...tree, ...Buffer.alloc(16), ...text("a"), ...marker, ...metadata]);
  const outcomes = new Set();
  for (let round = 0; round < 1000; round++) {
    try {
      const database = new Database(withBytesChanged(random, whole));
      outcomes.add(typeof database.find([...random.bytes(random.pick([4, 16]))]));
    } catch (error) {
      if (!(error instanceof RangeError)) expect(error.message).toMatch(/^its? /);
      outcomes.add("refused");
    }
  }
  expect([...outcomes].sort()).toEqual(["number", "refused", "undefined"]);
});
