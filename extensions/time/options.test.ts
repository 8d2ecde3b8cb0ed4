import { expect, test } from "vitest";
import { timestamp_reader } from "./index.ts";

const T0 = 1709632800000000000n;

test("there is no reader without a timestamp_field, but a bad zone is still refused", () => {
  expect(timestamp_reader({})).toBeUndefined();
  expect(() => timestamp_reader({ tz: "Nowhere" })).toThrow(/unknown time zone/);
});

test("a field with the exact name wins over a nested one", () => {
  const read = timestamp_reader({ timestamp_field: "at.utc" });
  expect(read({ at: { utc: 1709632800 } })).toBe(T0);
  expect(read({ "at.utc": "2024-03-05 10:00", at: { utc: 1 } })).toBe(T0);
});

test("an absent or empty field gives no time, and a wrong one gives the reason", () => {
  const read = timestamp_reader({ timestamp_field: "ts" });
  expect([{}, { ts: null }, { ts: "" }].map(read)).toEqual([undefined, undefined, undefined]);
  expect(read({ ts: "soon" })).toBe('the field ts is "soon", which timestamp_format "auto" does not read as a time');
  expect(read({ ts: [1709632800] })).toMatch(/is a nested value/);
});
