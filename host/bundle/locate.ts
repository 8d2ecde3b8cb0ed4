/** Finds the user's own line behind a place in counted code. */
import { GREATEST_LOWER_BOUND, LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { unpackSite } from "../../sandbox-api/runtime/control.ts";
import type { UnitCode } from "./unit-code.ts";

const FRAME = /hindcast-unit-(\d+):(\d+):(\d+)/g;

const maps = new WeakMap<UnitCode, TraceMap>();

/** A comment that gives a unit's frames a name in stack traces. */
export function sourceUrl(unit: number): string {
  return `\n//# sourceURL=hindcast-unit-${unit}`;
}

/** Whether a source is the user's own, where an error should point, as opposed to a library's. */
export function isUserSource(source: string | null): source is string {
  return source !== null && !/(?:^|\/)node_modules\/|\/dist\/library\.js$/.test(source);
}

/** `file:line:column` of the innermost frame that is the user's, or else `file:line` of the site. */
export function locate(units: UnitCode[], stack: string, site: number): string | undefined {
  for (const [, index, line, column] of stack.matchAll(FRAME)) {
    const unit = units[Number(index)];
    const place =
      unit && find(unit, Number(line), uncounted(unit, Number(line), Number(column) - 1), GREATEST_LOWER_BOUND);
    if (place) return `${place.line}:${place.column}`;
  }
  const { unit, line } = unpackSite(site);
  const from = (column: number): string | undefined =>
    units[unit] && find(units[unit], line, column, LEAST_UPPER_BOUND)?.line;
  // esbuild maps column 0 of an indented line to the end of the line before it.
  return from(1) ?? from(0);
}

function find(
  unit: UnitCode,
  line: number,
  column: number,
  bias: 1 | -1,
): { line: string; column: number } | undefined {
  if (!unit.source || line < 1) return undefined;
  if (!maps.has(unit)) maps.set(unit, new TraceMap(unit.source.map));
  const found = originalPositionFor(maps.get(unit)!, { line, column, bias });
  return isUserSource(found.source) ? { line: `${found.source}:${found.line}`, column: found.column! + 1 } : undefined;
}

function uncounted(unit: UnitCode, line: number, countedColumn: number): number {
  let column = Math.max(0, countedColumn);
  for (const [start, length] of unit.source?.insertions.get(line) ?? []) {
    if (column > start) column = Math.max(start, column - length);
  }
  return column;
}
