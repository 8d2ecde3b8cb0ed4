/** RFC 3339, and the times that look like it: no zone, a space or slashes, no seconds, a date alone. */
import { utc_seconds } from "hindcast/sandbox";
import { fractionOf, inRange, nanosecondsOf } from "./nanoseconds.ts";
import { OFFSET_PATTERN, ZONE_PATTERN } from "./offset.ts";
import type { Resolver } from "./resolve.ts";

export const RFC_3339_PATTERN =
  "\\d{4}-\\d\\d-\\d\\d[Tt ]\\d\\d:\\d\\d:\\d\\d(?:[.,]\\d{1,30})?(?:[Zz]|[+-]\\d\\d:?\\d\\d)";

/** Within a line, a word after the time is more likely a level, such as INFO, than a zone. */
export const ISO_PATTERN = `\\d{4}[-/]\\d\\d[-/]\\d\\d(?:[Tt ]\\d\\d:\\d\\d(?::\\d\\d(?:[.,]\\d{1,30})?)?(?:${OFFSET_PATTERN}| (?:UTC|GMT|[+-]\\d\\d:?\\d\\d))?)?`;

/** After its offset, Go prints an abbreviation and Java a zone's name in brackets. */
const ISO = new RegExp(
  `^\\d{4}[-/]\\d\\d[-/]\\d\\d(?:[Tt ]\\d\\d:\\d\\d(?::(\\d\\d)(?:[.,](\\d{1,30}))?)?(?: ?(${ZONE_PATTERN})(?: [A-Z]{3,5}| [+-]\\d{2,4}|\\[[\\w/+-]{1,40}\\])?)?)?$`,
);

const FRACTION_START = "2024-03-05T10:00:00.".length;

const isDigit = (code: number): boolean => code >= 48 && code <= 57;

/** In a log, most times differ from the one before only in their fraction. Those need no calendar and no zone. */
export function isoParser(resolver: Resolver): (text: string) => bigint | undefined {
  let head = "";
  let tail = "";
  let whole: bigint | undefined;

  return (text) => {
    let end = FRACTION_START;
    let fraction = 0;
    if (text[end - 1] !== ".") return parseIso(text, resolver);
    for (let scale = 1e8; scale >= 1; scale /= 10, end++) {
      const code = text.charCodeAt(end);
      if (!isDigit(code)) break;
      fraction += (code - 48) * scale;
    }
    if (end === FRACTION_START || isDigit(text.charCodeAt(end))) return parseIso(text, resolver);
    if (whole === undefined || text.slice(0, FRACTION_START) !== head || text.slice(end) !== tail) {
      head = text.slice(0, FRACTION_START);
      tail = text.slice(end);
      whole = parseIso(`${head}0${tail}`, resolver);
    }
    return whole === undefined ? undefined : inRange(whole + BigInt(fraction));
  };
}

function parseIso(text: string, resolver: Resolver): bigint | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const pair = (at: number): number =>
    at < text.length ? text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528 : 0;
  const clock = utc_seconds(pair(0) * 100 + pair(2), pair(5), pair(8), pair(11), pair(14), match[1] ? pair(17) : 0);
  const seconds = clock === undefined ? undefined : resolver.instant(clock, match[3] ?? "");
  return seconds === undefined ? undefined : nanosecondsOf(seconds, match[2] ? fractionOf(match[2]) : 0);
}
