import { expect, onTestFinished, test, vi } from "vitest";
import { encodeHeka } from "../../sandbox-api/heka/encode.ts";
import { frame } from "../../sandbox-api/heka/frame.ts";
import { seeded } from "../../test/support/random.ts";
import { Framer, listOf } from "./framer.ts";
import { HeldBytes } from "./held-bytes.ts";

const LINES = { type: "lines" };
const COUNTED = { type: "octet_counting" };
const SYSLOG = { type: "syslog" };
const DELIMITER = { type: "delimiter", delimiter: "§|§" };

const configOf = (splitter, more) => ({ splitter, encoding: "auto", maxRecordSize: 64, onGuess() {}, ...more });
const counted = (body) => Buffer.concat([Buffer.from(`${Buffer.byteLength(body)} `), Buffer.from(body)]);
const oversized = (data) => ({ reason: "the record is longer than max_record_size (64 bytes)", data });

/** With `restarts`, each piece meets a new framer that has only the saved state. */
function split(config, data, { pieceSize = () => Infinity, restarts = false, ends = true } = {}) {
  const bytes = Buffer.from(data);
  const held = new HeldBytes();
  const result = { records: [], mostHeld: 0 };
  let framer = new Framer(config);
  const offer = (piece, atEnd) => {
    if (restarts) framer = new Framer(config, framer.state);
    result.records.push(...listOf(held.offer(piece, (all) => framer.split(all, atEnd)).records));
    result.mostHeld = Math.max(result.mostHeld, held.length);
  };
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + pieceSize();
    offer(bytes.subarray(start, end), false);
  }
  if (ends) offer(Buffer.alloc(0), true);
  if (ends && held.length > 0) throw new Error("bytes are left after the end");
  return result;
}

/** The records, which must be the same whole, byte by byte, and across restarts. */
function recordsOf(splitter, data, more) {
  const config = configOf(splitter, more);
  const { records } = split(config, data);
  for (const restarts of [false, true])
    expect(split(config, data, { pieceSize: () => 1, restarts }).records).toEqual(records);
  return records;
}

test("lines end at LF or CRLF, a hole of NULs is no record, and the last needs no newline", () => {
  expect(recordsOf(LINES, "\0\0\0\0\0one\r\n\ntwo é\nthree")).toEqual(["one", "", "two é", "three"]);
});

test("a NUL delimiter is not taken for UTF-16", () => {
  expect(recordsOf({ type: "delimiter", delimiter: "\0" }, "a\0b\0c")).toEqual(["a", "b", "c"]);
});

test("a short first line does not wait for more bytes", () => {
  expect(split(configOf(LINES), "a\n", { ends: false }).records).toEqual(["a"]);
});

test("a record that is not UTF-8 is read as windows-1252, and its neighbours are not", () => {
  const bytes = Buffer.concat([Buffer.from("é\n"), Buffer.from([0xe9, 0x80, 10]), Buffer.from("€\n")]);
  expect(recordsOf(LINES, bytes)).toEqual(["é", "é€", "€"]);
});

test("a count is of bytes, and a line break stays inside its frame", () => {
  const frames = "25 <14>1 - h1 app - - - é\nb5 <14>c";
  for (const splitter of [COUNTED, SYSLOG])
    expect(recordsOf(splitter, frames)).toEqual(["<14>1 - h1 app - - - é\nb", "<14>c"]);
});

test("syslog chooses its framing for each frame, and drops what only ends one", () => {
  const stream = "<1>line\r\n7 <2>a\nb\n\n<3>nul\x004 <4>x2024-03-05 no count\n05 Mar\n20240305 10:00:00 x\n<5>last";
  expect(recordsOf(SYSLOG, stream)).toEqual([
    "<1>line",
    "<2>a\nb",
    "<3>nul",
    "<4>x",
    "2024-03-05 no count",
    "05 Mar",
    "20240305 10:00:00 x",
    "<5>last",
  ]);
});

test("octet counting reports a frame without a count, and one that the end cuts short", () => {
  expect(recordsOf(COUNTED, "2 a\nrubbish\n0 1 b9 half")).toEqual([
    "a\n",
    { reason: expect.stringContaining("does not begin with its length"), data: "rubbish" },
    "",
    "b",
    { reason: "the record ends after 4 of its 9 bytes", data: "half" },
  ]);
});

test("a syslog datagram is one message, unless it is counted", () => {
  const packet = (text) => new Framer(configOf(SYSLOG)).splitPacket(Buffer.from(text));
  expect(["<1>a\nb\n", "<1>a\0", "6 <1>a\nb", "404 not found", "\n", ""].map(packet)).toEqual([
    ["<1>a\nb"],
    ["<1>a"],
    ["<1>a\nb"],
    ["404 not found"],
    [],
    [],
  ]);
});

const HUGE = `<${"x".repeat(50_000)}`;

test.for([
  ["lines", LINES, `a\n${HUGE}\nb\n`],
  ["a delimiter", DELIMITER, `a§|§${HUGE}§|§b`],
  ["octet counting", COUNTED, `1 a${counted(HUGE)}1 b`],
  ["counted syslog", SYSLOG, `a\n${counted(HUGE)}b\n`],
  ["syslog lines", SYSLOG, `a\n${HUGE}\nb\n`],
])("with %s, an oversized record is reported once and never held", ([, splitter, data]) => {
  for (const size of [1, 13, 1000]) {
    const { records, mostHeld } = split(configOf(splitter), data, { pieceSize: () => size, restarts: size > 1 });
    expect(records).toEqual(["a", oversized(HUGE.slice(0, 64)), "b"]);
    expect(mostHeld).toBeLessThan(80);
  }
});

test("a whole input is one record, or one failure if it is oversized", () => {
  expect(recordsOf({ type: "whole" }, "a\nb\n")).toEqual(["a\nb\n"]);
  const { records, mostHeld } = split(configOf({ type: "whole" }), HUGE, { pieceSize: () => 13 });
  expect(records).toEqual([oversized(HUGE.slice(0, 64))]);
  expect(mostHeld).toBeLessThanOrEqual(64);
});

const utf16be = (text) => Buffer.from(text, "utf16le").swap16();
/** U+010A and U+0A01 hold the byte of a newline, and U+0A01 U+0100 a whole one at an odd offset. */
const UNICODE = ["a", "7", " ", "é", "\u010a", "\u0a01", "\u0100", "🚀"];

const ENCODINGS = [
  { name: "UTF-8", encode: (text) => Buffer.from(text) },
  { name: "UTF-8 with a mark", encode: (text) => Buffer.from(text), mark: "\ufeff" },
  { name: "UTF-16LE with a mark", encode: (text) => Buffer.from(text, "utf16le"), mark: "\ufeff" },
  { name: "UTF-16BE with a mark", encode: utf16be, mark: "\ufeff" },
  { name: "UTF-16LE without one", encode: (text) => Buffer.from(text, "utf16le"), mark: "" },
  { name: "UTF-16BE without one", encode: utf16be, mark: "" },
  { name: "UTF-16BE by its label", encode: utf16be, encoding: "utf-16be" },
  { name: "Latin-1", encode: (text) => Buffer.from(text, "latin1"), encoding: "latin1", letters: ["a", "é", "ÿ"] },
  { name: "bytes", encode: (text) => Buffer.from(text), isBinary: true },
];

test.for(ENCODINGS)("in $name, every splitter gives back what was written, wherever it is cut", (variant) => {
  const { encode, mark, encoding = "auto", letters = UNICODE, isBinary } = variant;
  const random = seeded(1);
  for (let round = 0; round < 25; round++) {
    const texts = Array.from({ length: 1 + random.below(6) }, () => `<a${random.text(letters, 12)}`);
    const joined = (separator) => encode((mark ?? "") + texts.join(separator));
    const cases = [
      [LINES, joined(isBinary ? "\n" : random.pick(["\n", "\r\n"])), texts],
      [DELIMITER, joined(DELIMITER.delimiter), texts],
      [{ type: "whole" }, joined("\n"), [texts.join("\n")]],
    ];
    // A counted stream begins with a count, so its encoding cannot be detected.
    if (mark === undefined) cases.push([COUNTED, Buffer.concat(texts.map((text) => counted(encode(text)))), texts]);
    if (mark === undefined && encoding !== "utf-16be") {
      const framed = texts.map((text) => random.pick([counted(encode(text)), encode(`${text}\n`)]));
      cases.push([SYSLOG, Buffer.concat(framed), texts]);
    }
    for (const [splitter, bytes, written] of cases) {
      const config = configOf(splitter, { encoding, isBinary, maxRecordSize: 1000 });
      const { records } = split(config, bytes, { pieceSize: () => 1 + random.below(round), restarts: round % 2 });
      expect(records).toEqual(isBinary ? written.map((text) => new TextEncoder().encode(text)) : written);
    }
  }
});

test("any bytes give the same records and failures wherever they are cut, and few are held", () => {
  const random = seeded(2);
  const pieces = [
    "\n",
    "\r",
    "\0",
    " ",
    "1",
    "3 ",
    "12 ",
    "<",
    "a",
    "bcdefg",
    "|",
    "\xff",
    "\xfe",
    "\xc2\xa7",
    "\xef\xbb\xbf",
  ];
  for (let round = 0; round < 4000; round++) {
    const config = configOf(random.pick([LINES, DELIMITER, COUNTED, SYSLOG, { type: "whole" }]), {
      encoding: random.pick(["auto", "auto", "utf-8", "utf-16le", "latin1"]),
      isBinary: random.below(5) === 0,
      maxRecordSize: 4 + random.below(30),
    });
    const bytes = Buffer.from(random.text(pieces, 30), "latin1");
    const cut = split(config, bytes, { pieceSize: () => 1 + random.below(6), restarts: round % 2 });
    expect(cut.records, `${JSON.stringify(config)} ${bytes.toString("hex")}`).toEqual(split(config, bytes).records);
    expect(cut.mostHeld).toBeLessThanOrEqual(config.maxRecordSize + 10);
  }
});

const LARGE = "x".repeat(20_000);
const hekaFrame = (Payload) => Buffer.from(frame(encodeHeka({ Uuid: crypto.randomUUID(), Timestamp: 1n, Payload })));
/** Its length claims the start of a large frame, and which of the two is whole shows only at the end. */
const unfinished = hekaFrame(`${"\x1e".repeat(500)}${LARGE}`).subarray(0, -100);

test.for([
  ["a line", LINES, `${LARGE}\n`],
  ["a line of UTF-16", LINES, utf16be(`${LARGE}\n`)],
  ["a delimited record", DELIMITER, LARGE],
  ["a counted record", COUNTED, counted(LARGE)],
  ["a syslog line", SYSLOG, LARGE],
  ["a whole input", { type: "whole" }, LARGE],
  ["a Heka frame", { type: "heka" }, hekaFrame(LARGE)],
  ["a Heka frame inside an unfinished one", { type: "heka" }, Buffer.concat([unfinished, hekaFrame(LARGE)])],
])("%s that comes in tiny pieces is searched and copied only a few times", ([, splitter, data]) => {
  let work = 0;
  const measure = (name, cost) => {
    const real = Buffer.prototype[name];
    const spy = vi.spyOn(Buffer.prototype, name).mockImplementation(function (...args) {
      const result = real.apply(this, args);
      work += cost(this, args, result);
      return result;
    });
    onTestFinished(() => spy.mockRestore());
  };
  measure("indexOf", (bytes, [, from = 0], at) => (at < 0 ? bytes.length : at) - from);
  measure("includes", (bytes, [, from = 0]) => bytes.length - from);
  measure("lastIndexOf", (bytes, _args, at) => bytes.length - at);
  measure("copy", (_bytes, _args, copied) => copied);
  const { records } = split(configOf(splitter, { maxRecordSize: 1 << 20 }), data, { pieceSize: () => 17 });
  expect(records.at(-1).length).toBeGreaterThanOrEqual(LARGE.length);
  expect(work).toBeGreaterThan(data.length);
  expect(work).toBeLessThan(10 * data.length);
});
