import { expect, test } from "vitest";
import { encodeHeka } from "../../sandbox-api/heka/encode.ts";
import { frame } from "../../sandbox-api/heka/frame.ts";
import { seeded } from "../../test/support/random.ts";
import { Framer } from "./framer.ts";

const MiB = 1 << 20;
const Uuid = "8e414f01-9d7f-4a48-a5e1-ae92e5954df5";
const framed = (message) => Buffer.from(frame(encodeHeka({ Uuid, Timestamp: 1n, ...message })));
const small = Array.from({ length: 40 }, (_, index) => framed({ Payload: `message ${index}`, Hostname: "h" }));

/** Each record as a buffer, or "damage". */
function split(parts, { pieceSize = Infinity, maxRecordSize = MiB, ends = true } = {}) {
  const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const framer = new Framer({ splitter: { type: "heka" }, isBinary: true, maxRecordSize });
  const found = [];
  for (let start = 0, end = 0; end < bytes.length; ) {
    end = Math.min(end + pieceSize, bytes.length);
    const { records, used } = framer.split(bytes.subarray(start, end), ends && end === bytes.length);
    for (const record of records) found.push(record.reason ? "damage" : Buffer.from(record));
    start += used;
  }
  return found;
}

test("frames are the same wherever the stream is cut", () => {
  const frames = [small[0], framed({ Fields: { inner: small[1], number: 1.5 } }), framed({ Payload: "x".repeat(300) })];
  for (const pieceSize of [1, 2, 3, 7, 50, 1000]) expect(split(frames, { pieceSize })).toEqual(frames);
});

test("a frame with a signature in its header is read", () => {
  const [, , tag, length] = small[0];
  const header = [tag, length, 0x22, 3, ...Buffer.from("ops"), 0x32, 2, 0x1e, 0x1f];
  const signed = Buffer.concat([Buffer.from([0x1e, header.length, ...header]), small[0].subarray(4)]);
  expect(split([signed, small[1]])).toEqual([signed, small[1]]);
});

test.for([
  ["ends in a header", { Payload: "x".repeat(600), Hostname: "host" }],
  ["ends in its payload", { Payload: "x".repeat(600) }],
])("an unfinished frame that %s hides none of the frames that its length claims", ([, message]) => {
  const large = framed(message);
  // Where the claimed end falls on the start of another frame, and all before it passes for a payload, nothing can tell.
  const starts = new Set(small.map((_, count) => Buffer.concat(small.slice(0, count)).length));
  for (let kept = 1; kept < large.length; kept++) {
    if (starts.has(large.length - kept) && !message.Hostname) continue;
    const found = split([large.subarray(0, kept), ...small]);
    expect(found.map(String), `${kept} bytes kept`).toEqual(["damage", ...small].map(String));
  }
});

test("a false length does not hold up a live stream once its message has gone wrong", () => {
  const lie = framed({ Type: "t", Payload: "x".repeat(100_000) }).subarray(0, 30);
  expect(split([lie, small[0]], { ends: false })).toEqual(["damage", small[0]]);
});

test("a whole frame that holds frames is kept when rubbish follows it", () => {
  const outer = framed({ Fields: { inner: Buffer.concat(small.slice(0, 3)) } });
  expect(split([outer, "rubbish", small[5]])).toEqual([outer, "damage", small[5]]);
});

test("a frame over max_record_size, and one that the end cuts short, are each reported once", () => {
  const parts = [framed({ Payload: "x".repeat(5000) }), small[0], small[1].subarray(0, 20)];
  expect(split(parts, { pieceSize: 64, maxRecordSize: 1024 })).toEqual(["damage", small[0], "damage"]);
});

test("every frame is found among random rubbish, wherever the stream is cut", () => {
  const random = seeded(1);
  const rubbish = () => random.bytes(random.below(12)).map((byte) => random.pick([byte, byte, 0x1e, 0x1f, 2, 8]));
  for (let round = 0; round < 30; round++) {
    const parts = small.flatMap((one) => [rubbish(), one]);
    const found = split(parts, { pieceSize: 1 + random.below(200) });
    expect(found.map(String).filter((record) => record.includes("message"))).toEqual(small.map(String));
  }
});

test("a megabyte of false frames that overlap is got through", () => {
  // Each claims half a megabyte, in which every later one passes for a field.
  const link = Buffer.from([0x32, 7, 0x1e, 4, 8, 0x80, 0x80, 0x20, 0x1f]);
  expect(split([Buffer.alloc(MiB, link), Buffer.alloc(MiB, 0x1e), small[0]]).at(-1)).toEqual(small[0]);
});

test("rubbish that takes a frame's header into a false one of its own does not cut the frame short", () => {
  const rubbish = [0x1e, 8, 8, 31, 2, 0x1f];
  expect(split([rubbish, small[0], small[1]])).toEqual(["damage", small[0], small[1]]);
});
