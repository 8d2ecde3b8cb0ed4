import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { encodeHeka } from "../../sandbox-api/heka/encode.ts";
import { frame } from "../../sandbox-api/heka/frame.ts";
import { field, field_note, format_rfc3339, HEADERS } from "../../sandbox-api/library.ts";
import { realData } from "../../test/support/needs.ts";
import { seeded } from "../../test/support/random.ts";
import { encode, runInput } from "../../test/support/sandbox.ts";
import { EXAMPLE } from "./example.ts";

const MiB = 1 << 20;
const FRAMED = { decoder_module: "decoders.heka.framed_protobuf" };
const BARE = Buffer.from(EXAMPLE.protobuf, "base64");

async function roundTrip(messages) {
  const { bytes } = await encode("encoders.heka.framed_protobuf", messages);
  return (await runInput(FRAMED, bytes)).objects;
}

/** Heka writes an empty representation where Hindsight writes none; a message does not tell them apart. */
function readListing(file) {
  return fs.readFileSync(file, "utf8").replaceAll("representation:  value", "representation: <nil> value");
}

function listed({ Fields, Timestamp, ...headers }) {
  const all = { ...headers, Timestamp: format_rfc3339(Timestamp) };
  const fields = Object.entries(Fields).map(([name, value]) => {
    const type = typeof value === "number" ? 3 : 0;
    return `    | name: ${name} type: ${type} representation: ${field_note(Fields, name)?.representation ?? "<nil>"} value: ${value}`;
  });
  return [...HEADERS.map((header) => `:${header}: ${all[header] ?? "<nil>"}`), ":Fields:", ...fields, "\n"].join("\n");
}

describe.for([
  ["heka-stream.dat", "heka-stream.txt", 50],
  ["hindsight-queue.hpb", "hindsight-queue.txt", 200],
])("%s", ([name, listingName, count]) => {
  test("decodes to its listing, and survives encoding and decoding again", async (context) => {
    const listing = readListing(realData(context, listingName));
    const { objects, failures } = await runInput(FRAMED, fs.readFileSync(realData(context, name)));
    expect([objects.length, failures]).toEqual([count, 0]);
    expect(objects.map(listed).join("")).toBe(listing);
    const again = await roundTrip(objects);
    expect(again).toEqual(objects);
    expect((await encode("encoders.debug", again)).text).toBe(listing);
  });
});

test("messages with any values come back as they went in", async () => {
  const random = seeded(3);
  const text = () => random.text(["a", "é", "🚀", "\n", "\x1e", "\x1f", "\0", "{", '"', "\ufeff"], 8);
  const json = (depth) =>
    random.pick([
      text,
      () => null,
      () => random.next() * 1e9,
      () => random.below(2) === 0,
      () => 2n ** 63n - BigInt(random.below(3)),
      () => Array.from({ length: depth > 2 ? 0 : random.below(4) }, () => json(depth + 1)),
      () => Object.fromEntries(depth > 2 ? [] : [[random.pick(["__proto__", text()]), json(depth + 1)]]),
    ])();
  const value = () =>
    random.pick([() => json(0), () => random.bytes(random.below(5)), () => [Number.NaN, -0, Infinity]])();
  const messages = Array.from({ length: 300 }, () => ({
    ...EXAMPLE.message,
    Timestamp: BigInt(random.below(2 ** 52) - 2 ** 51) * 1001n,
    Pid: random.below(2 ** 32) - 2 ** 31,
    Payload: text(),
    Fields: Object.fromEntries(Array.from({ length: 4 }, () => [random.pick(["__proto__", text()]), value()])),
  }));
  // The clone leaves out the note that a bigint travelled as an integer.
  expect(structuredClone(await roundTrip(messages))).toEqual(messages);
});

test("representations, integer types and repeated names survive", async () => {
  const Fields = [
    { name: "size", value: 5, value_type: "integer", representation: "B" },
    { name: "hop", value: "a", representation: "host" },
    { name: "hop", value: [1.5, 2] },
  ];
  const { text } = await encode("encoders.debug", await roundTrip([{ Fields }]));
  expect(text.split(":Fields:\n")[1]).toBe(`    | name: size type: 2 representation: B value: 5
    | name: hop type: 0 representation: host value: a
    | name: hop type: 3 representation: <nil> value: 1.5,2

`);
});

test("text with the representation json stays text unless it spells a value that a field can hold", async () => {
  const Fields = { broken: "{", scalar: "1", deep: `${"[".repeat(200)}${"]".repeat(200)}` };
  const noted = Object.entries(Fields).map(([name, text]) => [name, field(text, { representation: "json" })]);
  const [message] = await roundTrip([{ Fields: Object.fromEntries(noted) }]);
  expect({ ...message.Fields }).toMatchObject(Fields);
});

test("damage becomes one error.decode, and the frames around it are read", async () => {
  const good = frame(BARE);
  const { messages } = await runInput(FRAMED, [
    Buffer.concat([good, good.subarray(0, 30)]),
    Buffer.concat([good, good]),
  ]);
  expect(messages.map(({ Type }) => Type)).toEqual(["disk", "error.decode", "disk", "disk"]);
});

test("a record may hold several frames, and one without a frame names the decoder for it", async () => {
  const config = { ...FRAMED, splitter: { type: "delimiter", delimiter: "|||" } };
  const records = [frame(BARE), frame(BARE), "|||", BARE, "|||", frame(BARE).subarray(0, 9)];
  const { messages } = await runInput(config, Buffer.concat(records.map((part) => Buffer.from(part))));
  expect(messages.map(({ Type, Payload }) => Payload ?? Type)).toEqual([
    "disk",
    "disk",
    expect.stringContaining("needs decoders.heka.protobuf"),
    "the Heka frame at byte 0 is cut short",
  ]);
});

describe("decoders.heka.protobuf", () => {
  const config = { decoder_module: "decoders.heka.protobuf", splitter: { type: "delimiter", delimiter: "|||" } };
  const decodeEach = async (records) =>
    (await runInput(config, Buffer.concat(records.flatMap((record) => [record, Buffer.from("|||")])))).objects;

  test("reads or refuses a message with any bytes changed", async () => {
    const random = seeded(4);
    const records = Array.from({ length: 1000 }, () => {
      const bytes = Buffer.from(BARE.subarray(0, BARE.length - random.below(2) * random.below(60)));
      for (let count = random.below(4); count > 0; count--) bytes[random.below(bytes.length)] = random.below(124);
      return bytes;
    });
    const messages = await decodeEach(records);
    const reasons = messages.filter(({ Type }) => Type === "error.decode").map(({ Payload }) => Payload);
    expect(messages).toHaveLength(1000);
    expect(reasons.length).toBeGreaterThan(300);
    expect(reasons.filter((reason) => !reason.includes("not a Heka message: "))).toEqual([]);
  });

  test("handles records of max_record_size within the default limits", async () => {
    const filled = (Fields) => encodeHeka({ ...EXAMPLE.message, Timestamp: 0n, Fields });
    const room = MiB - 100;
    const many = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, 1n]));
    const messages = await decodeEach([
      filled({ text: "é".repeat(room / 2) }),
      filled({ flags: new Array(room).fill(true) }),
      filled({ integers: new Array(room).fill(1n) }),
      filled(many(30_000)),
      filled(many(30_001)),
      filled({ bytes: new Array(room / 2).fill(new Uint8Array(0)) }),
      Buffer.alloc(MiB, 0x7b),
    ]);
    const tooMany = expect.stringContaining("more than 30000 fields and byte strings");
    expect(messages.map(({ Type, Payload }) => Payload ?? Type)).toEqual([
      ...["disk", "disk", "disk", "disk"],
      tooMany,
      tooMany,
      expect.stringContaining("max depth"),
    ]);
  });
});
