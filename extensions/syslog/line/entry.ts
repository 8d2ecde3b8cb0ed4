/** The message that a line becomes, and the parts of it that every format has. */
import type { Fields, Message } from "hindcast/sandbox";

export interface Entry extends Message {
  Fields: Fields;
}

/** Gives the entry, or why the line has none. */
export type LineParser = (line: string) => Entry | string;

const BYTE_ORDER_MARK = 0xfeff;
const SPACE = 0x20;
const PID = /^(?:0|[1-9]\d{0,9})$/;

/** All headers are there from the start, so that every entry has one shape in the engine. */
export function newEntry(): Entry {
  return {
    Timestamp: undefined,
    Type: undefined,
    Severity: undefined,
    Hostname: undefined,
    Pid: undefined,
    Payload: undefined,
    Fields: {},
  };
}

export function setPriority(entry: Entry, priority: number): void {
  entry.Severity = priority & 7;
  entry.Fields.syslogfacility = priority >> 3;
}

/** A process's id may be any word, and a `Pid` only a 32-bit number. */
export function setProcess(entry: Entry, id: string): void {
  if (PID.test(id) && +id < 2 ** 31) entry.Pid = +id;
  else if (id !== "-" && id !== "") entry.Fields.procid = id;
}

/**
 * The text from `start`, without one space and a byte order mark. rsyslog counts the space after a tag as text, and
 * so passes it on in every format.
 */
export function textFrom(line: string, start: number): string {
  const at = line.charCodeAt(start) === SPACE ? start + 1 : start;
  return line.slice(line.charCodeAt(at) === BYTE_ORDER_MARK ? at + 1 : at);
}
