/** What layouts are made of, whichever way they are spelled: how each element looks, is read and is written. */
import { fractionOf } from "./nanoseconds.ts";
import { formatOffset, OFFSET_PATTERN, ZONE_PATTERN } from "./offset.ts";
import { DAY, type TimeZone } from "./zone.ts";

/** What the elements of a text have said. */
export class Reading {
  year = 0;
  century = -1;
  month = 1;
  day = 1;
  dayOfYear = -1;
  hour = 0;
  /** -1 on a 24-hour clock. */
  halfOfDay = -1;
  minute = 0;
  second = 0;
  fraction = 0;
  epoch = 0;
  offset = "";
  zone = "";
}

/** A time to be written. The UTC fields of `clock` show the zone's time. */
export interface Moment {
  clock: Date;
  seconds: number;
  fraction: number;
  offset: number;
  zone: TimeZone;
}

export interface Element {
  /** The part of a `Reading` that it sets. */
  gives?: keyof Reading | "week";
  /** Without capturing groups. */
  pattern: string;
  /** Of a number: its pattern where it touches another, so that only its width tells where it ends. */
  tightPattern?: string;
  /** Returns false for a text that has the pattern and still means nothing. */
  read?(reading: Reading, text: string): unknown;
  write(moment: Moment): string;
}

/** A string is literal text. */
export type Piece = string | Element;

export type Padding = "0" | " " | "";

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

type Counted = "year" | "century" | "month" | "day" | "dayOfYear" | "hour" | "minute" | "second";

function numeric(gives: Counted | "week" | undefined, width: number, get: (clock: Date) => number) {
  return (padding: Padding): Element => {
    const digits = `\\d{1,${width}}`;
    const pattern = padding === " " ? ` {0,${width - 1}}${digits}` : digits;
    const setPart = (reading: Reading, text: string): void => {
      reading[gives as Counted] = +text;
    };
    return {
      gives,
      pattern,
      tightPattern: padding === "0" ? `\\d{${width}}` : pattern,
      read: gives === undefined || gives === "week" ? undefined : setPart,
      write: ({ clock }) => String(get(clock)).padStart(width, padding),
    };
  };
}

const daysIntoYear = (clock: Date): number =>
  Math.floor((clock.getTime() - Date.UTC(clock.getUTCFullYear(), 0, 1)) / (DAY * 1000));
const daysSinceMonday = (clock: Date): number => (clock.getUTCDay() + 6) % 7;
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (clock: Date): Date => new Date(clock.getTime() + (3 - daysSinceMonday(clock)) * DAY * 1000);

export const century = numeric("century", 2, (clock) => Math.floor(clock.getUTCFullYear() / 100));
export const month = numeric("month", 2, (clock) => clock.getUTCMonth() + 1);
export const day = numeric("day", 2, (clock) => clock.getUTCDate());
export const dayOfYear = numeric("dayOfYear", 3, (clock) => daysIntoYear(clock) + 1);
export const hour = numeric("hour", 2, (clock) => clock.getUTCHours());
export const hourOf12 = numeric("hour", 2, (clock) => clock.getUTCHours() % 12 || 12);
export const minute = numeric("minute", 2, (clock) => clock.getUTCMinutes());
export const second = numeric("second", 2, (clock) => clock.getUTCSeconds());
export const weekdayFromSunday = numeric(undefined, 1, (clock) => clock.getUTCDay());
export const weekdayFromMonday = numeric(undefined, 1, (clock) => daysSinceMonday(clock) + 1);
export const weekFromSunday = numeric("week", 2, (clock) =>
  Math.floor((daysIntoYear(clock) + 7 - clock.getUTCDay()) / 7),
);
export const weekFromMonday = numeric("week", 2, (clock) =>
  Math.floor((daysIntoYear(clock) + 7 - daysSinceMonday(clock)) / 7),
);
export const isoWeek = numeric("week", 2, (clock) => Math.floor(daysIntoYear(thursdayOf(clock)) / 7) + 1);
export const isoYear = numeric("week", 4, (clock) => thursdayOf(clock).getUTCFullYear());
export const shortIsoYear = numeric("week", 2, (clock) => thursdayOf(clock).getUTCFullYear() % 100);

export const year = (): Element => ({
  ...numeric("year", 4, (clock) => clock.getUTCFullYear())("0"),
  pattern: "\\d{4}",
});

/** As in POSIX and Go, 69 is 1969 and 68 is 2068. */
export const shortYear = (padding: Padding): Element => ({
  ...numeric("year", 2, (clock) => clock.getUTCFullYear() % 100)(padding),
  read(reading, text): void {
    reading.year = +text + (+text < 69 ? 2000 : 1900);
  },
});

/** Each name, whole and cut short, in lower case, with its number from 1. */
function numbered(names: string[]): Map<string, number> {
  return new Map(names.flatMap((name, index) => [3, 4, 9].map((end) => [name.slice(0, end).toLowerCase(), index + 1])));
}

export function monthName(length?: number): Element {
  const numbers = numbered(MONTHS);
  return {
    gives: "month",
    pattern: "[A-Za-z]{3,9}",
    read(reading, text): void {
      reading.month = numbers.get(text.toLowerCase()) ?? 0;
    },
    write: ({ clock }) => MONTHS[clock.getUTCMonth()]!.slice(0, length),
  };
}

export function weekdayName(length?: number): Element {
  const numbers = numbered(WEEKDAYS);
  return {
    pattern: "[A-Za-z]{3,9}",
    read: (_, text) => numbers.has(text.toLowerCase()),
    write: ({ clock }) => WEEKDAYS[clock.getUTCDay()]!.slice(0, length),
  };
}

export const halfOfDay = (morning: string, afternoon: string): Element => ({
  gives: "halfOfDay",
  pattern: "[AaPp][Mm]",
  read(reading, text): void {
    reading.halfOfDay = text[0] === "P" || text[0] === "p" ? 1 : 0;
  },
  write: ({ clock }) => (clock.getUTCHours() < 12 ? morning : afternoon),
});

/** The digits after the point. Any number of them is read. */
export const fraction = (width: number): Element => ({
  gives: "fraction",
  pattern: "\\d{1,30}",
  tightPattern: "\\d{1,30}",
  read(reading, text): void {
    reading.fraction = fractionOf(text);
  },
  write: (moment) => String(moment.fraction).padStart(9, "0").slice(0, width),
});

/** A point and digits, which may be missing. It is written without the zeros at its end. */
export function optionalFraction(point: string, width: number): Element {
  const digits = fraction(width);
  return {
    gives: "fraction",
    pattern: `(?:[.,]${digits.pattern})?`,
    read: (reading, text) => digits.read!(reading, text.slice(1)),
    write: (moment) => (point + digits.write(moment)).replace(/[.,]?0*$/, ""),
  };
}

export const epoch = (): Element => ({
  gives: "epoch",
  pattern: "-?\\d{1,10}",
  tightPattern: "\\d{10}",
  read(reading, text): void {
    reading.epoch = +text;
  },
  write: ({ seconds }) => String(seconds),
});

/** Written with `count` of hours, minutes and seconds, or as `utc` if that is given. Every spelling is read. */
export const offset = (separator: string, count: number, utc?: string): Element => ({
  gives: "offset",
  pattern: OFFSET_PATTERN,
  read(reading, text): void {
    reading.offset = text;
  },
  write: (moment) => (moment.offset === 0 && utc ? utc : formatOffset(moment.offset, separator, count)),
});

export const zoneName = (): Element => ({
  gives: "zone",
  pattern: ZONE_PATTERN,
  read(reading, text): void {
    reading.zone = text;
  },
  write: ({ zone, seconds }) => zone.abbreviation_at(seconds),
});
