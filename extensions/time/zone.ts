import { OptionError, utc_seconds } from "hindcast/sandbox";
import { formatOffset, meaningsOf, parseOffset } from "./offset.ts";

export const DAY = 86_400;

/** So that times from all over history cannot fill a script's memory. */
const MAX_CACHED_DAYS = 4096;

/** Intl also takes old Java names, and would read "BST" as Bangladesh. These are the short ones that IANA has. */
const SHORT_NAMES = /^(?:CET|EET|EST|GMT|HST|MET|MST|PRC|ROC|ROK|UCT|UTC|WET)$/i;

/** Each knows the abbreviations of its own part of the world only. */
const LOCALES = ["en-US", "en-GB", "en-AU", "en-CA", "en-IN", "en-ZA", "en-HK", "ja-JP", "id-ID"];

export interface TimeZone {
  /**
   * Seconds since 1970 of a time on the zone's clocks (months from 1), or `undefined` if there is no such date. Of a
   * time that occurs twice it gives the earlier; one that the clocks skip is moved forward.
   */
  seconds_of(
    year: number,
    month: number,
    day: number,
    hour: number,
    minute: number,
    second: number,
  ): number | undefined;
  /** How many seconds the zone's clocks are ahead of UTC. */
  offset_at(seconds: number): number;
  /** As in `CEST`, or `+04` where there is none. */
  abbreviation_at(seconds: number): string;
}

/** A zone by its IANA name, by an offset such as `+04:00`, or `Local` for the machine's. */
export function time_zone(name: string): TimeZone {
  const offset = name === "UTC" || name === "Z" ? 0 : /^[+-]/.test(name) ? parseOffset(name) : undefined;
  return offset === undefined ? namedZone(name) : fixedZone(offset);
}

/** Seconds since 1970 of a clock reading, which is given as if it were in UTC. */
export function instantOf(clock: number, offsetAt: (seconds: number) => number): number {
  const before = offsetAt(clock - DAY);
  if (offsetAt(clock - before) === before) return clock - before;
  const after = offsetAt(clock + DAY);
  return offsetAt(clock - after) === after ? clock - after : clock - before;
}

function fixedZone(offset: number): TimeZone {
  return {
    seconds_of(year, month, day, hour, minute, second): number | undefined {
      const clock = utc_seconds(year, month, day, hour, minute, second);
      return clock === undefined ? undefined : clock - offset;
    },
    offset_at: () => offset,
    abbreviation_at: () => numericName(offset),
  };
}

function namedZone(name: string): TimeZone {
  const format = offsetFormat(name);
  const { timeZone } = format.resolvedOptions();
  const offsetAt = cachedByDay((seconds) => parseOffset(zoneNameIn(format, seconds)) ?? 0);
  const abbreviations = new Map<number, string>();
  return {
    seconds_of(year, month, day, hour, minute, second): number | undefined {
      const clock = utc_seconds(year, month, day, hour, minute, second);
      return clock === undefined ? undefined : instantOf(clock, offsetAt);
    },
    offset_at: offsetAt,
    abbreviation_at(seconds): string {
      const offset = offsetAt(seconds);
      if (!abbreviations.has(offset)) abbreviations.set(offset, findAbbreviation(timeZone, seconds, offset));
      return abbreviations.get(offset)!;
    },
  };
}

function offsetFormat(name: string): Intl.DateTimeFormat {
  const unknown = new OptionError(
    "tz",
    `unknown time zone ${JSON.stringify(name)}; give an IANA name such as "Europe/Berlin", an offset such as "+04:00", or "Local"`,
  );
  if (name.length === 3 && !SHORT_NAMES.test(name)) throw unknown;
  try {
    const timeZone = name.toLowerCase() === "local" ? undefined : name;
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw unknown;
  }
}

function zoneNameIn(format: Intl.DateTimeFormat, seconds: number): string {
  return format.formatToParts(seconds * 1000).find(({ type }) => type === "timeZoneName")!.value;
}

/** Intl takes microseconds for an answer. No zone changes twice in a day, so two answers mostly cover all of one. */
function cachedByDay(ask: (seconds: number) => number): (seconds: number) => number {
  const days = new Map<number, { before: number; change: number; after: number }>();
  return (seconds) => {
    const day = Math.floor(seconds / DAY);
    let known = days.get(day);
    if (known === undefined) {
      let unchanged = day * DAY;
      known = { before: ask(unchanged), change: unchanged + DAY, after: ask(unchanged + DAY) };
      while (known.before !== known.after && known.change - unchanged > 1) {
        const middle = Math.floor((unchanged + known.change) / 2);
        if (ask(middle) === known.before) unchanged = middle;
        else known.change = middle;
      }
      if (days.size === MAX_CACHED_DAYS) days.clear();
      days.set(day, known);
    }
    return seconds < known.change ? known.before : known.after;
  };
}

function findAbbreviation(timeZone: string, seconds: number, offset: number): string {
  for (const locale of LOCALES) {
    const name = zoneNameIn(new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: "short" }), seconds);
    if (meaningsOf(name)?.includes(offset)) return name;
  }
  return numericName(offset);
}

function numericName(offset: number): string {
  return offset === 0 ? "UTC" : formatOffset(offset, "", offset % 3600 === 0 ? 1 : offset % 60 === 0 ? 2 : 3);
}
