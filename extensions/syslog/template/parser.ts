/** Reads lines by an rsyslog template. */
import type { TimeSettings } from "@hindcast/time";
import { format_rfc3339 } from "hindcast/sandbox";
import { type LineParser, newEntry } from "../line/entry.ts";
import { clockReader } from "./clock.ts";
import { templatePieces } from "./statement.ts";
import { type Step, stepsOf } from "./steps.ts";

/** How many ends are tried for a `%msg%` in the middle of a line. It keeps the work linear in the line's length. */
const MAX_TRIES = 64;

export function templateParser(template: string, settings: TimeSettings): LineParser {
  const steps = stepsOf(templatePieces(template));
  const split = splitter(steps);
  const times = steps.map(({ time }) => time);
  const readReported = clockReader(times, "reported", settings);
  const readGenerated = clockReader(times, "generated", settings);
  const readTime = readReported ?? readGenerated ?? clockReader(times, "system", settings);

  return (line) => {
    const values = split(line);
    if (typeof values === "string") return values;
    const entry = newEntry();
    for (let index = 0; index < steps.length; index++) {
      const { unquote, store, written } = steps[index]!;
      if (unquote) values[index] = unquote(values[index]!);
      if (store?.(entry, values[index]!) === false) {
        return `the line does not fit template: ${written} cannot be ${JSON.stringify(values[index]!.slice(0, 60))}`;
      }
    }
    const time = readTime?.(values);
    if (typeof time === "string") return time;
    entry.Timestamp = time;
    const generated = readReported && readGenerated?.(values);
    if (typeof generated === "string") return generated;
    if (generated !== undefined) entry.Fields.timegenerated = format_rfc3339(generated);
    return entry;
  };
}

/** Gives the text of each step, or says where the line parts from the template. */
function splitter(steps: Step[]): (line: string) => string[] | string {
  // The message may hold the text that follows it, so its end is sought from the end of the line.
  const loose = steps.findIndex(({ delimiter, isMessage }) => delimiter !== undefined && isMessage);

  const walk = (line: string, values: string[], first: number, start: number): string | undefined => {
    let at = start;
    for (let index = first; index < steps.length; index++) {
      const step = steps[index]!;
      if (index === loose) {
        let end = line.length + 1;
        for (let tries = 0; tries < MAX_TRIES && end > at; tries++) {
          end = line.lastIndexOf(step.delimiter!, end - 1);
          values[index] = line.slice(at, end);
          if (end >= at && walk(line, values, index + 1, end) === undefined) return undefined;
        }
      }
      const end = step.end(line, at);
      if (end < 0) return `expected ${step.written} at column ${at + 1}`;
      values[index] = line.slice(at, end);
      at = end;
    }
    return at === line.length ? undefined : `it goes on at column ${at + 1}, where the template ends`;
  };

  return (line) => {
    const values: string[] = [];
    const fault = walk(line, values, 0, 0);
    return fault === undefined ? values : `the line does not fit template: ${fault}`;
  };
}
