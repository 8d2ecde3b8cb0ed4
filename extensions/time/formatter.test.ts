import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { time_formatter, time_parser } from "./index.ts";

/** 2024-03-05T10:00:00.012345Z, a Tuesday. */
const TIME = 1709632800012345000n;

test.each([
  ["auto", "UTC", "2024-03-05T10:00:00.012345000Z"],
  ["rfc3339", "Asia/Kolkata", "2024-03-05T15:30:00.012345000+05:30"],
  ["RFC3339", "UTC", "2024-03-05T10:00:00Z"],
  ["RFC3339Nano", "-03:30", "2024-03-05T06:30:00.012345-03:30"],
  ["UnixDate", "Europe/Berlin", "Tue Mar  5 11:00:00 CET 2024"],
  ["RFC850", "America/Los_Angeles", "Tuesday, 05-Mar-24 02:00:00 PST"],
  ["Kitchen", "Asia/Tokyo", "7:00PM"],
  ["StampMilli", "UTC", "Mar  5 10:00:00.012"],
  ["unix", "UTC", "1709632800"],
  ["unix_ms", "UTC", "1709632800012"],
  ["%d/%b/%Y:%H:%M:%S %z", "America/New_York", "05/Mar/2024:05:00:00 -0500"],
  ["%j %U %W %V %G %u %w %C", "UTC", "065 09 10 10 2024 2 2 20"],
  ["%-d|%_m|%l|%^B|%P|%%", "UTC", "5| 3|10|MARCH|am|%"],
  ["%s %L %f %N %Z", "Asia/Dubai", "1709632800 012 012345 012345000 +04"],
])("%s in %s writes %s", (layout, tz, expected) => {
  expect(time_formatter(layout, { tz })(TIME)).toBe(expected);
});

test("a time before 1970 is rounded towards the past", () => {
  expect(time_formatter("auto")(-1n)).toBe("1969-12-31T23:59:59.999999999Z");
  expect(time_formatter("unix")(-1n)).toBe("-1");
});

test("the offset changes at the very second at which the clocks do", () => {
  const format = time_formatter("%T %Z", { tz: "Europe/Berlin" });
  const change = BigInt(Date.parse("2024-10-27T01:00:00Z")) * 1_000_000n;
  expect([format(change - 1n), format(change)]).toEqual(["02:59:59 CEST", "02:00:00 CET"]);
});

test.each(["Mars/Olympus", "BST", ""])("the zone %j is refused", (tz) => {
  expect(() => time_formatter("auto", { tz })).toThrow(/unknown time zone .*give an IANA name/);
});

test.each(["UTC", "Europe/Berlin", "Australia/Lord_Howe"])("what is written in %s is read back", (tz) => {
  const random = seeded(2);
  for (const layout of ["auto", "RFC3339Nano", "unix_ns", "%Y%m%d%H%M%S%N %z", "%A %e %B %Y %r .%N %:z"]) {
    const format = time_formatter(layout, { tz });
    const parse = time_parser(layout, { tz });
    for (let round = 0; round < 100; round++) {
      const ns = BigInt(random.below(8e9) - 4e9) * 1_000_000_000n + BigInt(random.below(1e9));
      expect(parse(format(ns)), format(ns)).toBe(ns);
    }
  }
});
