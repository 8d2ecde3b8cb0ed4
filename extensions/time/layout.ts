/** Tells what kind of layout a text is. */
import { OptionError } from "hindcast/sandbox";
import type { Piece } from "./elements.ts";
import { GO_LAYOUTS, goPieces } from "./go-layout.ts";
import { strftimePieces } from "./strftime.ts";

export type Layout =
  | { kind: "auto" | "rfc3339" }
  /** A count of `10 ** scale` nanoseconds. */
  | { kind: "epoch"; scale: number }
  | { kind: "pieces"; pieces: Piece[] };

/** Ours, then those of Heka and file.d. */
const NAMED: [RegExp, Layout][] = [
  [/^(?:auto|iso8601)$/i, { kind: "auto" }],
  [/^rfc3339$/i, { kind: "rfc3339" }],
  [/^(?:unix|epoch|unixtime)$/i, { kind: "epoch", scale: 9 }],
  [/^(?:unix_ms|epochmilli|unixtimemilli)$/i, { kind: "epoch", scale: 6 }],
  [/^(?:unix_us|epochmicro|unixtimemicro)$/i, { kind: "epoch", scale: 3 }],
  [/^(?:unix_ns|epochnano|unixtimenano)$/i, { kind: "epoch", scale: 0 }],
];

export function layoutOf(text: string): Layout {
  const named = GO_LAYOUTS.has(text) ? undefined : NAMED.find(([name]) => name.test(text));
  if (named) return named[1];
  const goName = [...GO_LAYOUTS.keys()].find((name) => name.toLowerCase() === text.toLowerCase());
  const pieces = text.includes("%") ? strftimePieces(text) : goPieces(goName ? GO_LAYOUTS.get(goName)! : text);
  // The digits of an unknown standard's name would pass for a Go layout.
  if (pieces.every((piece) => typeof piece === "string") || (!goName && /^(?:rfc|iso)[\w -]*$/i.test(text))) {
    throw new OptionError(
      "timestamp_format",
      `${JSON.stringify(text)} is no time layout; give "auto", "rfc3339", "unix", "unix_ms", "unix_us", "unix_ns", ` +
        'a strftime layout such as "%Y-%m-%d %H:%M:%S", or a Go layout such as "2006-01-02 15:04:05"',
    );
  }
  return { kind: "pieces", pieces };
}
