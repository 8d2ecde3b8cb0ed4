/** Tells the formats of syslog apart. */
import { type TimeSettings, time_parser } from "@hindcast/time";
import { MAX_PRIORITY } from "../priority.ts";
import { type LineParser, newEntry, setPriority } from "./entry.ts";
import { readRfc3164, readUntimed } from "./rfc3164.ts";
import { readRfc5424 } from "./rfc5424.ts";
import { stampParser } from "./stamp.ts";

const PRIORITY = /<\d{1,3}>/y;

const NOT_SYSLOG =
  'expected a priority such as "<13>", or a time such as "Mar  5 10:00:00" or "2024-03-05T10:00:00Z"; for another layout, set template';

export function lineParser(settings: TimeSettings): LineParser {
  const times = { stamp: stampParser(settings), iso: time_parser("auto", settings) };

  return (line) => {
    const entry = newEntry();
    PRIORITY.lastIndex = 0;
    if (!PRIORITY.test(line)) return readRfc3164(line, 0, entry, times) ?? NOT_SYSLOG;
    const start = PRIORITY.lastIndex;
    const priority = +line.slice(1, start - 1);
    if (priority > MAX_PRIORITY) return `the priority is ${priority}; it must be at most ${MAX_PRIORITY}`;
    setPriority(entry, priority);
    return (
      readRfc5424(line, start, entry, times.iso) ??
      readRfc3164(line, start, entry, times) ??
      readUntimed(line, start, entry)
    );
  };
}
