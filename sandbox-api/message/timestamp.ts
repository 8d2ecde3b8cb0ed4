import { describe } from "./describe.ts";

const RFC_3339 = /^(\d{4})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d):(\d\d)(?:[.,](\d+))?(?:[Zz]|([+-])(\d\d):?(\d\d))$/;
const NS_PER_SECOND = 1_000_000_000n;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Seconds since 1970 of a date and time in UTC (months from 1), or `undefined` if there is no such date. */
export function utc_seconds(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number | undefined {
  const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const lastDay = (MONTH_DAYS[month - 1] ?? 0) + leapDay;
  // Second 60 is a leap second, which counts as the first second of the next minute.
  if (!(day >= 1 && day <= lastDay && hour <= 23 && minute <= 59 && second <= 60)) return undefined;
  // With years that begin in March, the leap day comes last and month lengths follow a straight line.
  const years = month > 2 ? year : year - 1;
  const dayOfYear = Math.floor((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) + day - 1;
  const days = years * 365 + Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400) + dayOfYear;
  return (days - 719_468) * 86_400 + hour * 3600 + minute * 60 + second;
}

/** Nanoseconds since 1970 of an RFC 3339 time, or `undefined` if the text is none. */
export function parse_rfc3339(text: string): bigint | undefined {
  const match = RFC_3339.exec(text);
  if (!match) return undefined;
  let seconds = utc_seconds(+match[1]!, +match[2]!, +match[3]!, +match[4]!, +match[5]!, +match[6]!);
  if (seconds === undefined) return undefined;
  if (match[8]) {
    if (+match[9]! > 23 || +match[10]! > 59) return undefined;
    seconds -= (match[8] === "-" ? -1 : 1) * (+match[9]! * 3600 + +match[10]! * 60);
  }
  const whole = BigInt(seconds) * NS_PER_SECOND;
  return match[7] ? whole + BigInt(+match[7].slice(0, 9).padEnd(9, "0")) : whole;
}

let lastSecond = 0n;
let lastSecondText = "1970-01-01T00:00:00.";

/** A time in UTC with nine decimals, as in `2015-05-17T10:05:03.000000000Z`. */
export function format_rfc3339(ns: bigint): string {
  let fraction = ns % NS_PER_SECOND;
  if (fraction < 0n) fraction += NS_PER_SECOND;
  const second = ns - fraction;
  if (second !== lastSecond) {
    lastSecondText = new Date(Number(second / NS_PER_SECOND) * 1000).toISOString().slice(0, -4);
    lastSecond = second;
  }
  return `${lastSecondText}${String(Number(fraction)).padStart(9, "0")}Z`;
}

/** Any accepted spelling of a `Timestamp`, as nanoseconds that fit in 64 bits. */
export function toNanoseconds(value: unknown): bigint {
  const ns = typeof value === "bigint" ? value : convert(value);
  if (ns === undefined) {
    throw new TypeError(`Timestamp is ${describe(value)}; it must be nanoseconds, a Date or an RFC 3339 string`);
  }
  if (BigInt.asIntN(64, ns) !== ns) {
    throw new RangeError(`Timestamp ${describe(value)} is outside the years 1678 to 2261`);
  }
  return ns;
}

function convert(value: unknown): bigint | undefined {
  if (typeof value === "string") return parse_rfc3339(value);
  if (typeof value === "number") return Number.isFinite(value) ? BigInt(Math.round(value)) : undefined;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return BigInt(value.getTime()) * 1_000_000n;
  return undefined;
}
