import { isUtf8 } from "node:buffer";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decodeUtf8, encodeUtf8, utf8_length, utf8Text } from "./utf8.ts";

const CHARACTERS = [
  "\0",
  "\x7f",
  "\x80",
  "\u07ff",
  "\u0800",
  "\ufeff",
  "\uffff",
  "\u{10000}",
  "\u{10ffff}",
  "\ud83d",
  "\ude80",
];
const BYTES = [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xff];

test("any string, lone surrogates included, is encoded and measured as Node does it", () => {
  const random = seeded(1);
  for (let round = 0; round < 1000; round++) {
    const text = random.text(CHARACTERS, 6);
    expect(encodeUtf8(text)).toEqual(new TextEncoder().encode(text));
    expect(utf8_length(text)).toBe(Buffer.byteLength(text));
  }
});

test("any bytes are decoded, and their damage replaced, as Node does it", () => {
  const random = seeded(2);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  for (let round = 0; round < 3000; round++) {
    const bytes = Uint8Array.from({ length: random.below(7) }, () => random.pick(BYTES));
    const { damaged, unfinished } = decodeUtf8(bytes);
    expect([utf8Text(bytes), !damaged && unfinished === 0]).toEqual([decoder.decode(bytes), isUtf8(bytes)]);
  }
});

test("a character that is cut short is held back, not replaced", () => {
  expect(decodeUtf8(Buffer.from("a🚀").subarray(0, 4))).toEqual({ text: "a", damaged: false, unfinished: 3 });
});

test("text longer than a call's arguments may be is decoded whole", () => {
  for (const text of ["a".repeat(300_000), "a🚀".repeat(100_000)]) expect(utf8Text(Buffer.from(text))).toBe(text);
});
