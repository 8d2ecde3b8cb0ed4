import { expect, test } from "vitest";
import { periodOf } from "./history.ts";

const NOW = Date.parse("2024-03-05T10:00:00Z");

test.for([
  ["15m", "2024-03-05T09:45:00Z"],
  ["1d12h", "2024-03-03T22:00:00Z"],
  ["2024-03-01", "2024-03-01T00:00:00Z"],
  ["2024-03-05T11:00:00.250+02:00", "2024-03-05T09:00:00.250Z"],
])("%s is %s", ([text, time]) => {
  expect(periodOf({ since: text }, NOW)).toEqual({ since: Date.parse(time), until: Infinity });
});

test.for(["2024", "2024-02-30", "2024-03-05T10:00:00", "yesterday", ""])("%j is refused as no time", (until) => {
  expect(() => periodOf({ until }, NOW)).toThrow(`--until is "${until}"; it must be a time`);
});

test("a period that ends before it begins is refused", () => {
  expect(() => periodOf({ since: "1h", until: "2h" }, NOW)).toThrow("--since 1h is later than --until 2h");
});
