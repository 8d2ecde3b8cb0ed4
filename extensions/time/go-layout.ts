/** Layouts in Go's spelling, which show how one time looks: Mon Jan 2 15:04:05 MST 2006. */
import type { Piece } from "./elements.ts";
import * as elements from "./elements.ts";

/** The constants of Go's time package. */
export const GO_LAYOUTS = new Map([
  ["Layout", "01/02 03:04:05PM '06 -0700"],
  ["ANSIC", "Mon Jan _2 15:04:05 2006"],
  ["UnixDate", "Mon Jan _2 15:04:05 MST 2006"],
  ["RubyDate", "Mon Jan 02 15:04:05 -0700 2006"],
  ["RFC822", "02 Jan 06 15:04 MST"],
  ["RFC822Z", "02 Jan 06 15:04 -0700"],
  ["RFC850", "Monday, 02-Jan-06 15:04:05 MST"],
  ["RFC1123", "Mon, 02 Jan 2006 15:04:05 MST"],
  ["RFC1123Z", "Mon, 02 Jan 2006 15:04:05 -0700"],
  ["RFC3339", "2006-01-02T15:04:05Z07:00"],
  ["RFC3339Nano", "2006-01-02T15:04:05.999999999Z07:00"],
  ["Kitchen", "3:04PM"],
  ["Stamp", "Jan _2 15:04:05"],
  ["StampMilli", "Jan _2 15:04:05.000"],
  ["StampMicro", "Jan _2 15:04:05.000000"],
  ["StampNano", "Jan _2 15:04:05.000000000"],
  ["DateTime", "2006-01-02 15:04:05"],
  ["DateOnly", "2006-01-02"],
  ["TimeOnly", "15:04:05"],
]);

const TOKEN =
  /(January|Monday|(?:Jan|Mon)(?![a-z])|MST|2006|__2|_2(?!006)|002|0[1-6]|15|[1-5]|PM|pm|[-Z]07(?::00:00|:00|0000|00)?|[.,](?:0+|9+)(?!\d))/;

const WORDS: { [word: string]: () => Piece } = {
  January: () => elements.monthName(),
  Jan: () => elements.monthName(3),
  Monday: () => elements.weekdayName(),
  Mon: () => elements.weekdayName(3),
  MST: elements.zoneName,
  2006: elements.year,
  "06": () => elements.shortYear("0"),
  "01": () => elements.month("0"),
  1: () => elements.month(""),
  "02": () => elements.day("0"),
  _2: () => elements.day(" "),
  2: () => elements.day(""),
  "002": () => elements.dayOfYear("0"),
  __2: () => elements.dayOfYear(" "),
  15: () => elements.hour("0"),
  "03": () => elements.hourOf12("0"),
  3: () => elements.hourOf12(""),
  "04": () => elements.minute("0"),
  4: () => elements.minute(""),
  "05": () => elements.second("0"),
  5: () => elements.second(""),
  PM: () => elements.halfOfDay("AM", "PM"),
  pm: () => elements.halfOfDay("am", "pm"),
};

export function goPieces(layout: string): Piece[] {
  const pieces = layout.split(TOKEN).flatMap((text, index) => (index % 2 === 1 ? piecesOf(text) : text || []));
  const givesAt = (part: string): number =>
    pieces.findIndex((piece) => typeof piece !== "string" && piece.gives === part);
  // Go reads a fraction after the seconds even where the layout shows none.
  if (givesAt("second") >= 0 && givesAt("fraction") < 0) {
    pieces.splice(givesAt("second") + 1, 0, elements.optionalFraction(".", 0));
  }
  return pieces;
}

function piecesOf(token: string): Piece | Piece[] {
  if (WORDS[token]) return WORDS[token]();
  const first = token[0]!;
  if (first === "-" || first === "Z") {
    const count = (token.replaceAll(":", "").length - 1) / 2;
    return elements.offset(token.includes(":") ? ":" : "", count, first === "Z" ? "Z" : undefined);
  }
  const width = token.length - 1;
  return token[1] === "9" ? elements.optionalFraction(first, width) : [first, elements.fraction(width)];
}
