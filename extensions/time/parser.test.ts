import { describe, expect, test } from "vitest";
import { format_rfc3339, parse_rfc3339 } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { time_parser, time_pattern } from "./index.ts";

function read(layout, value, settings) {
  const ns = time_parser(layout, settings)(value);
  return ns === undefined ? undefined : format_rfc3339(ns).replace(/\.?0*Z$/, "Z");
}

const at = (time) => ({ now: () => Date.parse(time) });

const T0 = "2024-03-05T10:00:00Z";

const TIMES = [
  ["auto", "2024-03-05T10:00:00.123456789Z", "2024-03-05T10:00:00.123456789Z"],
  ["auto", "2024-03-05T10:00:00.1234567891Z", "2024-03-05T10:00:00.123456789Z"],
  ["auto", "2024-03-05 10:00:00,5", "2024-03-05T10:00:00.5Z"],
  ["auto", "2024/03/05 10:00", T0],
  ["auto", "2024-03-05", "2024-03-05T00:00:00Z"],
  ["auto", "2024-03-05T14:00:00+04", T0],
  ["auto", "2024-03-05 06:30:00 -0330", T0],
  ["auto", "1709632800", T0],
  ["auto", "1709632800123", "2024-03-05T10:00:00.123Z"],
  ["auto", "1709632800123456", "2024-03-05T10:00:00.123456Z"],
  ["auto", "1709632800123456789", "2024-03-05T10:00:00.123456789Z"],
  ["rfc3339", "2024-03-05T11:00:00+01:00", T0],
  ["unix", "1709632800.123456789", "2024-03-05T10:00:00.123456789Z"],
  ["unix", "-1.5", "1969-12-31T23:59:58.5Z"],
  ["unix_ms", "1500.000001", "1970-01-01T00:00:01.500000001Z"],
  ["EpochMicro", "1709632800000001", "2024-03-05T10:00:00.000001Z"],
  ["unix_ns", "1", "1970-01-01T00:00:00.000000001Z"],
  ["%d/%b/%Y:%H:%M:%S %z", "05/Mar/2024:11:00:00 +0100", T0],
  ["%F %T.%L %Z", "2024-03-05 14:00:00.120 +04", "2024-03-05T10:00:00.12Z"],
  ["%F %T %Z", "2024-03-05 02:00:00 PST", T0],
  ["%F %T %Z", "2024-03-05 13:00:00 GMT+3", T0],
  ["%c", "Tue Mar  5 10:00:00 2024", T0],
  ["%B %d, %Y %I:%M %p", "MARCH 5, 2024 12:30 am", "2024-03-05T00:30:00Z"],
  ["%D %r", "03/05/69 12:00:00 PM", "1969-03-05T12:00:00Z"],
  ["%Y%m%d%H%M%S%3N", "20240305100000250", "2024-03-05T10:00:00.25Z"],
  ["%y%m%d %k:%M:%S", "240305  9:00:00", "2024-03-05T09:00:00Z"],
  ["%Y-%j", "2024-366", "2024-12-31T00:00:00Z"],
  ["%C%y-%m", "1901-02", "1901-02-01T00:00:00Z"],
  ["%s.%f", "1709632800.25", "2024-03-05T10:00:00.25Z"],
  ["[%F] 100%% (%H)", "[2024-03-05] 100% (10)", T0],
  ["%+", "2024-03-05T10:00:00+00:00", T0],
  ["02/Jan/2006:15:04:05 -0700", "05/Mar/2024:03:00:00 -0700", T0],
  ["2006-01-02 15:04:05", "2024-03-05 10:00:00.75", "2024-03-05T10:00:00.75Z"],
  ["2006-01-02 15:04:05.999 -0700 MST", "2024-03-05 18:00:00 +0800 CST", T0],
  ["Month 1_2006", "Month 3_2024", "2024-03-01T00:00:00Z"],
  ["RFC1123", "Tue, 05 Mar 2024 10:00:00 GMT", T0],
  ["rfc3339nano", "2024-03-05T10:00:00.000000001Z", "2024-03-05T10:00:00.000000001Z"],
  ["UnixDate", "Tue Mar  5 11:00:00 CET 2024", T0],
];

test.each(TIMES)("%s reads %s, and its pattern finds it in a line", (layout, text, expected) => {
  expect(read(layout, text)).toBe(expected);
  expect([...new RegExp(`<(${time_pattern(layout)})>`).exec(`a <${text}> b`)].slice(1)).toEqual([text]);
});

test("auto reads what Go and Java print, and a time with spaces around it", () => {
  expect(read("auto", "2024-03-05 11:00:00 +0100 CET")).toBe(T0);
  expect(read("auto", "2024-03-05T11:00+01:00[Europe/Berlin]")).toBe(T0);
  expect(read("auto", " 2024-03-05 05:00:00 EST\n")).toBe(T0);
});

test("a time is read the same whatever was read before it", () => {
  const random = seeded(8);
  const parse = time_parser("auto");
  for (let round = 0; round < 2000; round++) {
    const fraction = random.text([..."0159"], 11);
    const text = `2024-03-05T10:00:0${random.below(2)}.${fraction}${random.pick(["Z", "+01:00", "+0100", "x"])}`;
    expect(parse(text), text).toBe(parse_rfc3339(text));
  }
});

test("a number gives the digits that it shows, not those of its double", () => {
  expect(time_parser("unix")(1709632800.123)).toBe(1709632800123000000n);
  expect(time_parser("auto")(1709632800123456789n)).toBe(1709632800123456789n);
  expect(time_parser("auto")("1.709632800001E12")).toBe(1709632800001000000n);
  expect(time_parser("unix")(1e-7)).toBe(100n);
  expect(read("%Y%m%d", 20240305)).toBe("2024-03-05T00:00:00Z");
});

test.each([
  ["auto", ""],
  ["auto", "2023-02-29 10:00:00"],
  ["auto", "2024-03-05 24:00:00"],
  ["auto", "2024-03-05 10:00:00 INFO"],
  ["auto", "2024-03-05T10:00:00+25:00"],
  ["auto", "0001-01-01T00:00:00Z"],
  ["auto", Number.NaN],
  ["rfc3339", "2024-03-05T10:00:00"],
  ["rfc3339", "9999-03-05T10:00:00Z"],
  ["unix", "1709632800123"],
  ["%d %b %Y", "05 Mrz 2024"],
  ["%a %F", "Die 2024-03-05"],
  ["%F %I %p", "2024-03-05 13 PM"],
  ["%Y-%j", "2023-366"],
  ["%Y%m%d%H%M%S", "2024030510000"],
  ["%Y-%m-%d", "24-03-05"],
  ["%F", "2024-03-05 and more"],
])("%s refuses %j", (layout, value) => {
  expect(read(layout, value)).toBeUndefined();
});

test.each([
  ["YYYY-MM-DD", /is no time layout; give "auto"/],
  ["rfc3164", /is no time layout/],
  ["", /is no time layout/],
  ["%Y-%Q", /has %Q, which strftime does not know/],
  ["%Y %", /write %% for a percent sign/],
  ["%G-W%V", /cannot be read by its week/],
])("the layout %j is refused when the parser is made", (layout, reason) => {
  expect(() => time_parser(layout)).toThrow(reason);
});

describe("zones", () => {
  const berlin = { tz: "Europe/Berlin" };

  test.each(["auto", "%F %T", "DateTime"])(
    "%s takes the earlier of two times, and moves a skipped one forward",
    (layout) => {
      expect(read(layout, "2024-10-27 02:30:00", berlin)).toBe("2024-10-27T00:30:00Z");
      expect(read(layout, "2024-03-31 02:30:00", berlin)).toBe("2024-03-31T01:30:00Z");
    },
  );

  test("an offset or abbreviation in the text wins over tz, and settles the hour that occurs twice", () => {
    expect(read("auto", "2024-03-05T10:00:00Z", berlin)).toBe(T0);
    expect(read("%F %T %Z", "2024-10-27 02:30:00 CEST", berlin)).toBe("2024-10-27T00:30:00Z");
    expect(read("%F %T %Z", "2024-10-27 02:30:00 CET", berlin)).toBe("2024-10-27T01:30:00Z");
  });

  test("tz says which meaning of an abbreviation holds", () => {
    expect(read("auto", "2024-03-05 04:00:00 CST")).toBe(T0);
    expect(read("auto", "2024-03-05 18:00:00 CST", { tz: "Asia/Shanghai" })).toBe(T0);
    expect(read("auto", "2024-03-05 12:00:00 IST", { tz: "Asia/Jerusalem" })).toBe(T0);
  });

  test("an unknown abbreviation is taken for that of tz, and never for UTC", () => {
    expect(read("auto", "2024-03-05 15:45:00 NPT")).toBeUndefined();
    expect(read("auto", "2024-03-05 15:45:00 NPT", { tz: "Asia/Kathmandu" })).toBe(T0);
  });
});

describe("a time without a year", () => {
  test.each([
    ["Dec 31 23:59:57", "2025-01-01T00:00:03Z", "2024-12-31T23:59:57Z"],
    ["Jan  1 00:00:02", "2024-12-31T23:59:58Z", "2025-01-01T00:00:02Z"],
    ["Jan 10 08:00:00", "2024-11-30T00:00:00Z", "2024-01-10T08:00:00Z"],
    ["Jun 10 08:00:00", "2024-03-05T00:00:00Z", "2023-06-10T08:00:00Z"],
    ["Feb 29 08:00:00", "2026-06-01T00:00:00Z", "2024-02-29T08:00:00Z"],
    ["Feb 30 08:00:00", "2026-06-01T00:00:00Z", undefined],
  ])("%s, read at %s, is %s", (text, now, expected) => {
    expect(read("%b %d %T", text, at(now))).toBe(expected);
  });

  test("is in the year that the settings give", () => {
    expect(read("Stamp", "Mar  5 10:00:00", { year: 2011 })).toBe("2011-03-05T10:00:00Z");
  });

  test("follows the clock of a parser that lives for years", () => {
    let now = Date.parse(T0);
    const parse = time_parser("Stamp", { now: () => now });
    const first = parse("Mar  5 10:00:00");
    now = Date.parse("2025-03-05T10:00:00Z");
    expect([first, parse("Mar  5 10:00:00")]).toEqual([1709632800000000000n, BigInt(now) * 1_000_000n]);
  });

  test("or a date is on the last day that had it", () => {
    expect(read("%T", "23:59:58", at("2024-03-05T00:00:01Z"))).toBe("2024-03-04T23:59:58Z");
    expect(read("Kitchen", "7:00AM", { ...at("2024-03-05T23:00:00Z"), tz: "Asia/Tokyo" })).toBe("2024-03-05T22:00:00Z");
  });
});

test("a damaged time is read or refused, and never throws", () => {
  const random = seeded(1);
  for (const [layout, text] of TIMES) {
    const parse = time_parser(layout, { tz: "America/New_York" });
    for (let round = 0; round < 200; round++) {
      const cut = random.below(text.length);
      const ns = parse(text.slice(0, cut) + random.text([..."0199 -+:.eZ\0"], 3) + text.slice(cut + random.below(3)));
      if (ns !== undefined) expect(BigInt.asIntN(64, ns)).toBe(ns);
    }
    for (const filler of ["9", " x", "Z"]) expect(parse(`${text}${filler.repeat(1 << 18)}!`)).toBeUndefined();
  }
});
