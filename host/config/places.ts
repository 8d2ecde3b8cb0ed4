import type { KeyPath } from "../../sandbox-api/spec/option.ts";

/** Where each key stands, as `file:line:column`, by the JSON of its path. */
export type Places = { [path: string]: string };

/** The place of a key, or of the nearest table around it that was written. */
export function placeOf(places: Places, path: KeyPath): string {
  return places[JSON.stringify(path)] ?? (path.length > 0 ? placeOf(places, path.slice(0, -1)) : "config");
}

/** Faults that begin with their places, each once, by file and then from top to bottom. */
export function inReadingOrder(faults: string[]): string[] {
  const placeIn = (fault: string): string =>
    fault.split(": ", 1)[0]!.replace(/\d+/g, (digits) => digits.padStart(9, "0"));
  return [...new Set(faults)].sort((a, b) => Number(placeIn(a) > placeIn(b)) - Number(placeIn(a) < placeIn(b)));
}
