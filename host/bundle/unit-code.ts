import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { siteOf } from "../../sandbox-api/runtime/control.ts";
import { type Bundle, ScriptError } from "./bundle.ts";
import { type CountedCode, countModule, UncountableCode } from "./count.ts";
import { isUserSource } from "./locate.ts";

/** What an isolate runs for one unit, and for a user's own code the way back to the source. */
export interface UnitCode {
  code: string;
  source?: { map: string; insertions: CountedCode["insertions"] };
}

export function countUserCode({ code, sourceMap }: Bundle, unit: number): UnitCode {
  const map = new TraceMap(sourceMap);
  try {
    const counted = countModule(code, (line, column) =>
      isUserSource(originalPositionFor(map, { line, column }).source) ? siteOf(unit, line) : 0,
    );
    return { code: counted.code, source: { map: sourceMap, insertions: counted.insertions } };
  } catch (error) {
    if (!(error instanceof UncountableCode)) throw error;
    const { source, line, column } = originalPositionFor(map, error);
    throw new ScriptError(`${source ?? map.sources.at(-1)}:${line ?? 1}:${(column ?? 0) + 1}: ${error.message}`);
  }
}
