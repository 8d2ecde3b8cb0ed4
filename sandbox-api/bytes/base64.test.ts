import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { from_base64, to_base64 } from "./base64.ts";

test("bytes of any length are written as Node writes them, and come back with or without padding", () => {
  const random = seeded(1);
  for (const length of [...Array(50).keys(), 5000]) {
    const bytes = random.bytes(length);
    const text = to_base64(bytes);
    expect(text).toBe(Buffer.from(bytes).toString("base64"));
    expect(from_base64(text)).toEqual(bytes);
    expect(from_base64(text.replace(/=+$/, ""))).toEqual(bytes);
  }
});

test.each([
  ["QUJDR", "cut short"],
  ["QU-D", '"-" at position 2'],
  ["QUéD", '"é" at position 2'],
  ["QQ==QQ==", '"=" at position 2'],
])("%j is refused as base64", (text, cause) => {
  expect(() => from_base64(text)).toThrow(cause);
});
