/** The time of RFC 3164, `Mar  5 10:00:00`, to which some senders add a year or a fraction. */
import { type TimeSettings, time_parser, time_zone, year_inferrer } from "@hindcast/time";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const STAMP_PATTERN = `(?:${MONTHS.join("|")})  ?\\d\\d? (?:\\d{4} )?\\d\\d:\\d\\d:\\d\\d(?:\\.\\d{1,9})?(?: (?:19|20)\\d\\d(?= ))?`;

const USUAL_LENGTH = "Mar  5 10:00:00".length;

/** Reads a text that has `STAMP_PATTERN`. */
export function stampParser(settings: TimeSettings): (text: string) => bigint | undefined {
  const zone = time_zone(settings.tz ?? "UTC");
  const inferYear = year_inferrer();
  const rarer = ["%b %d %T%.f", "%b %d %Y %T%.f", "%b %d %T%.f %Y"].map((layout) => time_parser(layout, settings));

  const parse = (text: string): bigint | undefined => {
    if (text.length !== USUAL_LENGTH) return rarer[0]!(text) ?? rarer[1]!(text) ?? rarer[2]!(text);
    const month = MONTHS.indexOf(text.slice(0, 3)) + 1;
    const day = pairAt(text, 4);
    const year = settings.year ?? inferYear(month, day);
    const seconds = zone.seconds_of(year, month, day, pairAt(text, 7), pairAt(text, 10), pairAt(text, 13));
    return seconds === undefined ? undefined : BigInt(seconds) * 1_000_000_000n;
  };

  // A busy log has many lines in each second.
  let lastText = "";
  let last: bigint | undefined;
  return (text) => {
    if (text !== lastText) last = parse(text);
    lastText = text;
    return last;
  };
}

/** The low four bits of a digit are its value, and those of a space are 0. */
function pairAt(text: string, at: number): number {
  return (text.charCodeAt(at) & 15) * 10 + (text.charCodeAt(at + 1) & 15);
}
