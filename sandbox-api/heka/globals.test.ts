import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import protobuf from "protobufjs";
import { expect, onTestFinished, test } from "vitest";
import { runInput } from "../../test/support/sandbox.ts";

/** The wire format, for a reader and writer that share no code with ours. */
const Wire = protobuf
  .parse(
    `syntax = "proto2";
    message Field {
      required string name = 1; optional int32 type = 2; optional string representation = 3;
      repeated string strings = 4; repeated bytes blobs = 5; repeated int64 integers = 6;
      repeated double doubles = 7; repeated bool flags = 8;
    }
    message Message {
      required bytes uuid = 1; required int64 timestamp = 2; optional int32 severity = 5; repeated Field fields = 10;
      optional string from_the_future = 99;
    }`,
  )
  .root.lookupType("Message");

/** The value of each expression in a user's script, or what it throws. */
async function evaluate(...expressions) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const script = path.join(folder, "probe.js");
  fs.writeFileSync(
    script,
    `const cases = [${expressions.map((expression) => `() => (${expression})`)}];
    export function decode(index) { inject_message({ Fields: { result: cases[index]() } }); }`,
  );
  const { objects } = await runInput({ decoder_module: script }, [...expressions.keys()].join("\n"));
  return objects.map(({ Payload, Fields }) => Payload ?? Fields.result);
}

test("encode_message writes what another protobuf library reads, with a Uuid and a Timestamp of its own", async () => {
  const before = BigInt(Date.now()) * 1_000_000n;
  const [bytes] = await evaluate(`encode_message({ Severity: -1, Fields: {
    s: ["é", "x\\ud83d"], b: Uint8Array.of(7), i: field(-5, { value_type: "integer", representation: "B" }),
    d: 1.5, f: [true, false], n: { a: [1] } } })`);
  const { uuid, timestamp, ...rest } = Wire.toObject(Wire.decode(bytes), { longs: String, bytes: Array });
  expect(uuid).toHaveLength(16);
  expect(BigInt(timestamp)).toBeGreaterThanOrEqual(before);
  expect(rest).toEqual({
    severity: -1,
    fields: [
      { name: "s", strings: ["é", "x\ufffd"] },
      { name: "b", type: 1, blobs: [[7]] },
      { name: "i", type: 2, representation: "B", integers: ["-5"] },
      { name: "d", type: 3, doubles: [1.5] },
      { name: "f", type: 4, flags: [true, false] },
      { name: "n", representation: "json", strings: ['{"a":[1]}'] },
    ],
  });
});

test("decode_message reads numbers that are not packed, and skips fields that it does not know", async () => {
  const fields = [
    { name: "i", type: 2, integers: ["-1", "9007199254740993"] },
    { name: "d", type: 3, doubles: [0.5] },
    { name: "none", type: 4 },
  ];
  const message = Wire.fromObject({ uuid: Buffer.alloc(16, 0xab), timestamp: "-7", fields, fromTheFuture: "x" });
  expect(await evaluate(`decode_message(Uint8Array.of(${[...Wire.encode(message).finish()]}))`)).toEqual([
    {
      Uuid: "abababab-abab-abab-abab-abababababab",
      Timestamp: -7n,
      Fields: { i: [-1, 9007199254740993n], d: 0.5, none: [] },
    },
  ]);
});

test("decode_message takes a message with or without its frame, and both globals name their faults", async () => {
  expect(
    await evaluate(
      'decode_message(encode_message({ Type: "bare" })).Type',
      'decode_message(encode_message({ Type: "framed" }, true)).Type',
      "decode_message(encode_message({}, true).subarray(0, 20))",
      "decode_message(encode_message({}).subarray(0, 10))",
      "decode_message(new Uint8Array(0))",
      'decode_message("text")',
      "encode_message({ Kind: 1 })",
      "encode_message()",
    ),
  ).toEqual(
    [
      "bare",
      "framed",
      "its frame should have 33 bytes, and has 20",
      "it is cut short",
      "it lacks a uuid or a timestamp",
      "takes a Uint8Array",
      'no header "Kind"',
      "no current message",
    ].map((text) => expect.stringContaining(text)),
  );
});
