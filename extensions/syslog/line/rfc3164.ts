/** RFC 3164 and log files: a time, a host, a tag and text, of which a sender may leave out any. */
import type { TimeParser } from "@hindcast/time";
import { type Entry, setProcess, textFrom } from "./entry.ts";
import { STAMP_PATTERN } from "./stamp.ts";

const ISO_TIME = "\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\d\\d:\\d\\d(?:[.,]\\d{1,30})?(?:Z|[+-]\\d\\d:?\\d\\d)?";

export const IPV6_PATTERN = "[\\da-fA-F]{0,4}:[\\da-fA-F]{0,4}:[\\da-fA-F:.]{0,40}(?:%\\w{1,16})?";

/** A word with a colon or a bracket is a tag, unless it is an IPv6 address. */
const HOST = `[^ :[{"=,]{1,255}|${IPV6_PATTERN}`;

/** `name[id]:`, `name[id]` or `name:`. CEF, LEEF, JSON and URLs only look as if they had one. */
const TAG = '(?!(?:CEF|LEEF|\\d{1,3}):\\d)([^ :[{"=,][^ :["=,]{0,254})(?:\\[([^ \\]]{0,128})\\](?::|(?= |$))|:(?!//))';

/** rsyslog writes no colon after the name of a program that sent RFC 5424, and `-` if there was no name. */
const BARE_TAG = "(?!last message repeated )([A-Za-z_/][\\w./@-]{0,47}|-)(?= )";

const HEADER = new RegExp(
  ` ?(?:(${STAMP_PATTERN})|(${ISO_TIME})):?(?: {1,2}|$)(?:(${HOST}) (?:: ?)?)?(?:${TAG}|${BARE_TAG})?`,
  "y",
);

const TAG_ALONE = new RegExp(TAG, "y");

export interface TimeParsers {
  stamp(text: string): bigint | undefined;
  iso: TimeParser;
}

/** Gives `undefined` if there is no time at `start`. */
export function readRfc3164(line: string, start: number, entry: Entry, times: TimeParsers): Entry | string | undefined {
  HEADER.lastIndex = start;
  const match = HEADER.exec(line);
  if (!match) return undefined;
  entry.Timestamp = match[1] === undefined ? times.iso(match[2]!) : times.stamp(match[1]);
  if (entry.Timestamp === undefined) return `there is no such time as ${match[1] ?? match[2]}`;
  if (match[3] !== "-") entry.Hostname = match[3];
  setTag(entry, match[4] ?? match[6], match[5]);
  entry.Payload = textFrom(line, HEADER.lastIndex);
  return entry;
}

/** As the RFC says, whatever follows a priority is a message. */
export function readUntimed(line: string, start: number, entry: Entry): Entry {
  TAG_ALONE.lastIndex = start;
  const match = TAG_ALONE.exec(line);
  if (match) setTag(entry, match[1], match[2]);
  entry.Payload = textFrom(line, match ? TAG_ALONE.lastIndex : start);
  return entry;
}

export function setTag(entry: Entry, name: string | undefined, id: string | undefined): void {
  if (name && name !== "-") entry.Fields.programname = name;
  if (id !== undefined) setProcess(entry, id);
}
