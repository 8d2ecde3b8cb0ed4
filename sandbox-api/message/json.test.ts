import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { nested, randomValue } from "../../test/support/values.ts";
import { message_to_json, to_json } from "./json.ts";
import { MAX_DEPTH } from "./message.ts";
import { parse_json } from "./parse-json.ts";

test("a message is one line, with its headers in order, nine decimals, bare digits and base64", () => {
  const Fields = { id: 2n ** 64n - 1n, raw: Uint8Array.of(255, 0) };
  expect(message_to_json({ Fields, Payload: "a\nb", Timestamp: 1431857103000000000n, Severity: 0 })).toBe(
    '{"Timestamp":"2015-05-17T10:05:03.000000000Z","Severity":0,"Payload":"a\\nb","Fields":{"id":18446744073709551615,"raw":"/wA="}}',
  );
});

test.each([
  '{"id":9007199254740993,"low":-9007199254740993,"text":"9007199254740993","ratio":0.1234567890123456}',
  '{"n":null,"e":[],"o":{},"h":["p",null]}',
  '{"__proto__":{"id":9007199254740993},"toJSON":1}',
])("%s is written as it was read", (text) => {
  expect(to_json(parse_json(text))).toBe(text);
});

test("only integers that a double would round become bigints", () => {
  expect(parse_json("[9007199254740991, 9007199254740992, 1e30, 12345678901234567.5]")).toEqual([
    2 ** 53 - 1,
    2n ** 53n,
    1e30,
    12345678901234568,
  ]);
});

test("a lone surrogate becomes U+FFFD, in a key too, and a number that JSON lacks becomes null", () => {
  expect(to_json({ "k\ud83d": ["🚀x\ud83dy", Number.NaN, Infinity] })).toBe('{"k\ufffd":["🚀x\ufffdy",null,null]}');
});

test("any JSON value comes back as it was", () => {
  const random = seeded(1);
  for (let round = 0; round < 1000; round++) {
    const value = randomValue(random, true);
    expect(parse_json(to_json(value))).toEqual(value);
  }
});

test("any value at all is written as one line of JSON that UTF-8 can carry", () => {
  const random = seeded(2);
  for (let round = 0; round < 1000; round++) {
    const text = to_json(randomValue(random));
    expect(text).not.toMatch(/\n|\\ud[89a-f]/);
    expect(() => JSON.parse(text)).not.toThrow();
  }
});

test("the deepest field that a batch takes can be printed, and a value that contains itself is refused", () => {
  expect(message_to_json({ Fields: { a: nested(MAX_DEPTH, 1n) } })).toContain(`${"[".repeat(MAX_DEPTH)}1]`);
  const loop = {};
  loop.self = loop;
  expect(() => to_json(loop)).toThrow("nests more than 100 deep");
});

test("deep nesting is refused when it is read, but brackets in a string are not nesting", () => {
  expect(() => parse_json("[".repeat(100_000))).toThrow("nests more than 100 deep");
  const text = `\\"${"[".repeat(5000)}`;
  expect(parse_json(JSON.stringify(text))).toBe(text);
});
