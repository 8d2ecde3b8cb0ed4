/** Layouts in strftime's spelling, with the additions of GNU, Ruby, Python and Rust. Names are English. */
import { OptionError } from "hindcast/sandbox";
import type { Element, Padding, Piece } from "./elements.ts";
import * as elements from "./elements.ts";

const TOKEN = /[^%]+|%([-_0^]?)(\.?[1-9]?|:{1,2})[EO]?([A-Za-z%+])|%.?/gs;

const PADDINGS: { [flag: string]: Padding } = { "-": "", _: " ", 0: "0" };

const SHORTHANDS: { [letter: string]: string } = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  h: "%b",
  n: "\n",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  t: "\t",
  T: "%H:%M:%S",
  v: "%e-%b-%Y",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
  "+": "%Y-%m-%dT%H:%M:%S%.f%:z",
};

const FRACTION_WIDTHS: { [letter: string]: number } = { L: 3, f: 6, N: 9 };

const SPACE_PADDED = "ekl";

const CONVERSIONS: { [conversion: string]: (padding: Padding) => Element } = {
  a: () => elements.weekdayName(3),
  A: () => elements.weekdayName(),
  b: () => elements.monthName(3),
  B: () => elements.monthName(),
  C: elements.century,
  d: elements.day,
  e: elements.day,
  g: elements.shortIsoYear,
  G: elements.isoYear,
  H: elements.hour,
  I: elements.hourOf12,
  j: elements.dayOfYear,
  k: elements.hour,
  l: elements.hourOf12,
  m: elements.month,
  M: elements.minute,
  p: () => elements.halfOfDay("AM", "PM"),
  P: () => elements.halfOfDay("am", "pm"),
  s: elements.epoch,
  S: elements.second,
  u: elements.weekdayFromMonday,
  U: elements.weekFromSunday,
  V: elements.isoWeek,
  w: elements.weekdayFromSunday,
  W: elements.weekFromMonday,
  y: elements.shortYear,
  Y: elements.year,
  z: () => elements.offset("", 2),
  ":z": () => elements.offset(":", 2),
  "::z": () => elements.offset(":", 3),
  Z: elements.zoneName,
};

export function strftimePieces(layout: string): Piece[] {
  return [...layout.matchAll(TOKEN)].flatMap(([token, flag = "", modifier = "", letter = ""]): Piece | Piece[] => {
    if (!token.startsWith("%")) return token;
    if (token === "%%") return "%";
    if (modifier === "" && SHORTHANDS[letter]) return strftimePieces(SHORTHANDS[letter]);
    if (FRACTION_WIDTHS[letter] && !modifier.startsWith(":")) {
      if (modifier === ".") return elements.optionalFraction(".", 9);
      const digits = elements.fraction(modifier ? +modifier.slice(-1) : FRACTION_WIDTHS[letter]);
      return modifier.startsWith(".") ? [".", digits] : digits;
    }
    const element = CONVERSIONS[modifier + letter]?.(PADDINGS[flag] ?? (SPACE_PADDED.includes(letter) ? " " : "0"));
    if (element) return flag === "^" ? { ...element, write: (moment) => element.write(moment).toUpperCase() } : element;
    throw new OptionError(
      "timestamp_format",
      `the time layout ${JSON.stringify(layout)} has ${token}, which strftime does not know; write %% for a percent sign`,
    );
  });
}
