/** The kinds of value that access logs hold. A missing one is `-`, or with nginx's `escape=json`, nothing. */
import { time_parser } from "@hindcast/time";
import { parse_rfc3339, utc_seconds, type Value } from "hindcast/sandbox";
import type { Shape } from "./format.ts";

const MONTHS = new Map(
  "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ").map((name, index) => [threeLetters(name, 0), index + 1]),
);

/** nginx puts a comma between the servers that it tried, and a colon between groups of them. */
const UPSTREAM_SEPARATOR = ", | : ";
const UPSTREAMS = new RegExp(UPSTREAM_SEPARATOR);

const isMissing = (text: string): boolean => text === "-" || text === "";

export const TEXT: Shape = {};
export const WORD: Shape = { isWord: true };
/** Knowing its form tells where a path with spaces ends, as in `$uri $server_protocol`. */
export const PROTOCOL: Shape = { pattern: "[A-Za-z]{1,16}/[\\d.]{1,8}|INCLUDED|-|" };
export const PATH: Shape = { opener: "/" };
export const QUERY: Shape = { opener: "?" };
/** Without quotes around it, it still goes on past the space after a comma. */
export const ADDRESSES: Shape = { separator: ", ?" };
export const BYTES: Shape = {
  pattern: "\\d{1,15}|-|",
  read: (text) => (text === "-" ? 0 : numberOf(text)),
  representation: "B",
};

/** A missing number sets no field. */
export function number(representation?: string): Shape {
  return {
    pattern: "\\d{1,15}(?:\\.\\d{1,9})?|-|",
    read: (text) => (isMissing(text) ? undefined : numberOf(text)),
    representation,
  };
}

/** A duration that is written in fractions of a second, `perSecond` to the second. */
export function seconds(perSecond: number): Shape {
  return { ...number("s"), read: (text) => (isMissing(text) ? undefined : +text / perSecond) };
}

export const STATUS: Shape = { ...number(), pattern: "\\d{3}|-" };

/** One value for each upstream server: an array if there are several. */
export function upstream(one: Shape): Shape {
  const readOne = one.read ?? ((text: string): Value => text);
  const read = (text: string): Value | undefined =>
    UPSTREAMS.test(text)
      ? text.split(UPSTREAMS).map((item) => (isMissing(item) ? null : readOne(item)!))
      : readOne(text);
  return { ...one, pattern: one.pattern && `${one.pattern}|`, separator: UPSTREAM_SEPARATOR, read };
}

/** As in `17/May/2015:10:05:03 +0000`. */
export const LOCAL_TIME: Shape = {
  pattern: "\\d\\d/[A-Z][a-z][a-z]/\\d{4}:\\d\\d:\\d\\d:\\d\\d [+-]\\d{4}",
  time: { read: readLocalTime },
};

export const ISO_TIME: Shape = {
  pattern: "\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(?:Z|[+-]\\d\\d:\\d\\d)",
  time: { read: parse_rfc3339 },
};

/** Time since 1970, as a whole number. */
export function epoch(unit: "unix" | "unix_ms" | "unix_us", decimals: number): Shape {
  return { pattern: "\\d{1,19}", time: { read: time_parser(unit), decimals } };
}

/** Nearly every line of every access log comes through here, so the digits are read from their fixed places. */
function readLocalTime(text: string): bigint | undefined {
  const month = MONTHS.get(threeLetters(text, 3)) ?? 0;
  const year = twoDigits(text, 7) * 100 + twoDigits(text, 9);
  const clock = utc_seconds(
    year,
    month,
    twoDigits(text, 0),
    twoDigits(text, 12),
    twoDigits(text, 15),
    twoDigits(text, 18),
  );
  if (clock === undefined) return undefined;
  const offset = twoDigits(text, 22) * 3600 + twoDigits(text, 24) * 60;
  return BigInt(text[21] === "-" ? clock + offset : clock - offset) * 1_000_000_000n;
}

/** Of at most 15 digits, with or without a fraction. For `+text`, compiled code has to call into the engine. */
function numberOf(text: string): number {
  let whole = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0) return +text;
    whole = whole * 10 + digit;
  }
  return whole;
}

/** As a number, which is looked up without making a string. */
function threeLetters(text: string, at: number): number {
  return (text.charCodeAt(at) << 16) | (text.charCodeAt(at + 1) << 8) | text.charCodeAt(at + 2);
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}
