/** Reads times by a strftime or Go layout. */
import { OptionError, utc_seconds } from "hindcast/sandbox";
import { type Piece, Reading } from "./elements.ts";
import { inferDate, year_inferrer } from "./inference.ts";
import { nanosecondsOf } from "./nanoseconds.ts";
import type { Resolver } from "./resolve.ts";
import { DAY } from "./zone.ts";

/** A regular expression for each piece. Every repetition in them is bounded. */
export function patternsOf(pieces: Piece[]): string[] {
  const isNumber = (piece: Piece | undefined): boolean => typeof piece === "object" && piece.tightPattern !== undefined;
  return pieces.map((piece, index) => {
    if (typeof piece === "string") {
      // As with strptime, "%b %d" reads "Mar  5".
      return piece.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/ +/g, (spaces) => ` {1,${spaces.length + 1}}`);
    }
    return ((isNumber(pieces[index - 1]) || isNumber(pieces[index + 1])) && piece.tightPattern) || piece.pattern;
  });
}

export function piecesParser(
  pieces: Piece[],
  resolver: Resolver,
  fixedYear: number | undefined,
  now: () => number,
): (text: string) => bigint | undefined {
  const groups = patternsOf(pieces).map((pattern, index) =>
    typeof pieces[index] === "string" ? pattern : `(${pattern})`,
  );
  const whole = new RegExp(`^${groups.join("")}$`);
  const elements = pieces.filter((piece) => typeof piece !== "string");
  const readers = elements.map(({ read }) => read);
  const given = new Set(elements.map(({ gives }) => gives));
  const hasEpoch = given.has("epoch");
  const hasYear = given.has("year");
  const hasDate = hasYear || given.has("month") || given.has("day") || given.has("dayOfYear");
  if (given.has("week") && !given.has("day") && !given.has("dayOfYear") && !hasEpoch) {
    throw new OptionError(
      "timestamp_format",
      "a time cannot be read by its week; give the layout a day, with %d or %j",
    );
  }
  const inferYear = year_inferrer(now);

  const clockOf = (reading: Reading, written: string): number | undefined => {
    const { century, month, day, dayOfYear, halfOfDay, minute, second } = reading;
    if (halfOfDay >= 0 && reading.hour > 12) return undefined;
    const hour = halfOfDay < 0 ? reading.hour : (reading.hour % 12) + halfOfDay * 12;
    if (!hasDate) {
      const timeOfDay = utc_seconds(1970, 1, 1, hour, minute, second);
      return timeOfDay === undefined
        ? undefined
        : inferDate(timeOfDay, resolver.clock(Math.floor(now() / 1000), written));
    }
    let year = century < 0 ? reading.year : century * 100 + (reading.year % 100);
    if (dayOfYear < 0)
      return utc_seconds(hasYear ? year : (fixedYear ?? inferYear(month, day)), month, day, hour, minute, second);

    if (!hasYear) {
      const date = new Date(Date.UTC(2001, 0, Math.min(dayOfYear, 365)));
      year = fixedYear ?? inferYear(date.getUTCMonth() + 1, date.getUTCDate());
    }
    const newYear = utc_seconds(year, 1, 1, hour, minute, second);
    const daysInYear = utc_seconds(year, 2, 29, 0, 0, 0) === undefined ? 365 : 366;
    return newYear === undefined || dayOfYear < 1 || dayOfYear > daysInYear
      ? undefined
      : newYear + (dayOfYear - 1) * DAY;
  };

  return (text) => {
    const match = whole.exec(text);
    if (!match) return undefined;
    const reading = new Reading();
    for (let index = 0; index < readers.length; index++) {
      if (readers[index]?.(reading, match[index + 1]!) === false) return undefined;
    }
    if (hasEpoch) return nanosecondsOf(reading.epoch, reading.fraction);
    const written = reading.offset || reading.zone;
    const clock = clockOf(reading, written);
    const seconds = clock === undefined ? undefined : resolver.instant(clock, written);
    return seconds === undefined ? undefined : nanosecondsOf(seconds, reading.fraction);
  };
}
