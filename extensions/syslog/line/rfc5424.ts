import type { TimeParser } from "@hindcast/time";
import { type Entry, setProcess, textFrom } from "./entry.ts";
import { readStructuredData, type StructuredData } from "./structured-data.ts";

/** Version, time, host, program, process and message id. Senders overstep the RFC's lengths, so ours are wider. */
const HEADER = /1 (-|\d{4}-[^ ]{1,60}) ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255})(?: |$)/y;

/** Reads what follows the priority. Gives `undefined` if that is not in this format. */
export function readRfc5424(
  line: string,
  start: number,
  entry: Entry,
  parseTime: TimeParser,
): Entry | string | undefined {
  HEADER.lastIndex = start;
  const match = HEADER.exec(line);
  if (!match) return undefined;
  if (match[1] !== "-") {
    entry.Timestamp = parseTime(match[1]!);
    if (entry.Timestamp === undefined) return `there is no such time as ${match[1]}`;
  }
  if (match[2] !== "-") entry.Hostname = match[2];
  if (match[3] !== "-") entry.Fields.programname = match[3]!;
  setProcess(entry, match[4]!);
  if (match[5] !== "-") entry.Fields.msgid = match[5]!;
  entry.Payload = textFrom(line, skipStructuredData(line, HEADER.lastIndex, entry));
  return entry;
}

/** Some senders leave structured data out, or get it wrong. Then all of the rest is text. */
function skipStructuredData(line: string, start: number, entry: Entry): number {
  if (line[start] === "-") return endsWord(line, start + 1) ? start + 2 : start;
  const data: StructuredData = {};
  const end = readStructuredData(line, start, data);
  if (end < 0 || !endsWord(line, end)) return start;
  entry.Fields.structured_data = data;
  return end + 1;
}

function endsWord(line: string, at: number): boolean {
  return at === line.length || line[at] === " ";
}
