import { parse_rfc3339 } from "hindcast/sandbox";
import { EPOCH_PATTERN, parseEpoch } from "./epoch.ts";
import { ISO_PATTERN, isoParser, RFC_3339_PATTERN } from "./iso.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { inRange } from "./nanoseconds.ts";
import { patternsOf, piecesParser } from "./pieces-parser.ts";
import { resolverFor } from "./resolve.ts";

export interface TimeSettings {
  /** The zone of times that name none. By default UTC. */
  tz?: string;
  /** The year of times that name none. By default the latest that puts them at most a week ahead of now. */
  year?: number;
  /** The present, in milliseconds. */
  now?: () => number;
}

/** Gives nanoseconds since 1970, or `undefined` if the value is no such time or is outside the years 1678 to 2261. */
export type TimeParser = (value: string | number | bigint) => bigint | undefined;

/** A bad layout or zone throws an `OptionError` for `timestamp_format` or `tz`. */
export function time_parser(layout: string, settings: TimeSettings = {}): TimeParser {
  const parse = textParser(layoutOf(layout), settings);
  // A layout may begin or end with a space of its own.
  return (value) => {
    const text = typeof value === "string" ? value : String(value);
    const ns = parse(text);
    if (ns !== undefined) return ns;
    const trimmed = text.trim();
    return trimmed === text ? undefined : parse(trimmed);
  };
}

/** A regular expression without capturing groups that matches a time of this layout. */
export function time_pattern(layout: string): string {
  const known = layoutOf(layout);
  if (known.kind === "pieces")
    return patternsOf(known.pieces)
      .map((pattern) => `(?:${pattern})`)
      .join("");
  if (known.kind === "epoch") return EPOCH_PATTERN;
  return known.kind === "rfc3339" ? RFC_3339_PATTERN : `(?:${ISO_PATTERN}|${EPOCH_PATTERN})`;
}

function textParser(layout: Layout, { tz, year, now = Date.now }: TimeSettings): (text: string) => bigint | undefined {
  const resolver = resolverFor(tz);
  switch (layout.kind) {
    case "auto": {
      const parseIso = isoParser(resolver);
      return (text) => parseIso(text) ?? parseEpoch(text);
    }
    case "rfc3339":
      return (text) => inRange(parse_rfc3339(text));
    case "epoch":
      return (text) => parseEpoch(text, layout.scale);
    case "pieces":
      return piecesParser(layout.pieces, resolver, year, now);
  }
}
