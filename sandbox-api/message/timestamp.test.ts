import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { format_rfc3339, parse_rfc3339, toNanoseconds } from "./timestamp.ts";

const T0 = 1709632800000000000n;

test.each([
  ["2024-03-05T10:00:00.123456789Z", T0 + 123456789n],
  ["2024-03-05T10:00:00.1234567899Z", T0 + 123456789n],
  ["2024-03-05 10:00:00,5z", T0 + 500000000n],
  ["2024-03-05T15:30:00+05:30", T0],
  ["2024-03-04T23:00:00-1100", T0],
  ["2024-03-05T09:59:60Z", T0],
  ["1969-12-31T23:59:59.999999999Z", -1n],
  ["2000-02-29T00:00:00Z", 951782400000000000n],
])("%s is read exactly", (text, ns) => {
  expect(parse_rfc3339(text)).toBe(ns);
});

test.each([
  "2024-03-05T10:00:00",
  "2023-02-29T10:00:00Z",
  "2100-02-29T10:00:00Z",
  "2024-13-01T10:00:00Z",
  "2024-03-00T10:00:00Z",
  "2024-03-05T24:00:00Z",
  "2024-03-05T10:00:00+24:00",
  "2024-03-05T10:00:00Z\n",
])("%j is no time", (text) => {
  expect(parse_rfc3339(text)).toBeUndefined();
});

test("any 64-bit time is written with nine decimals, agrees with Date, and is read back", () => {
  const random = seeded(1);
  const times = new BigInt64Array(random.bytes(8 * 2000).buffer);
  for (const ns of [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n), ...times]) {
    const text = format_rfc3339(ns);
    expect(parse_rfc3339(text)).toBe(ns);
    expect(BigInt(Date.parse(`${text.slice(0, 23)}Z`)) * 1_000_000n + BigInt(text.slice(23, 29))).toBe(ns);
  }
});

test("a Timestamp may be a bigint, a number, a Date or a string", () => {
  const spellings = [T0, Number(T0), new Date("2024-03-05T10:00:00Z"), "2024-03-05T10:00:00Z"];
  expect(spellings.map(toNanoseconds)).toEqual([T0, T0, T0, T0]);
});

test("a Timestamp that is no time, or does not fit 64 bits, is refused", () => {
  for (const value of ["today", Number.NaN, new Date(Number.NaN), true]) {
    expect(() => toNanoseconds(value)).toThrow("it must be nanoseconds, a Date or an RFC 3339 string");
  }
  for (const value of [2n ** 63n, "0001-01-01T00:00:00Z"]) {
    expect(() => toNanoseconds(value)).toThrow("outside the years 1678 to 2261");
  }
});
