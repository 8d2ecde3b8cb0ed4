/**
 * The framings of RFC 6587. With octet counting, a record comes after its length in bytes and a space. Syslog's senders
 * may end a message with a newline or a NUL instead, and may choose afresh for each one.
 */
import type { RawRecord } from "../../sandbox-api/runtime/protocol.ts";
import type { Place, Split } from "./framer.ts";
import type { RecordMaker } from "./record-maker.ts";

const MAX_DIGITS = 9;
const NUL = 0;
const NEWLINE = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const ZERO = 0x30;
const NINE = 0x39;
const PRIORITY_START = 0x3c;

const NO_LENGTH = "the record does not begin with its length and a space; reading goes on at the next line";

export function splitCounted(
  bytes: Buffer,
  atEnd: boolean,
  isSyslog: boolean,
  place: Place,
  maker: RecordMaker,
): Split {
  const records: RawRecord[] = [];
  const trailerAfter = trailerFinder(bytes, place.searched);
  let start = 0;
  place.searched = 0;
  while (start < bytes.length) {
    if (place.toSkip > 0) {
      const skipped = Math.min(place.toSkip, bytes.length - start);
      place.toSkip -= skipped;
      start += skipped;
      continue;
    }
    // Some senders count, and still end each frame as a line.
    if (!place.isSkipping && isTrailer(bytes[start])) {
      start++;
      continue;
    }
    const frame = place.isSkipping ? undefined : frameAt(bytes, start, isSyslog, maker.maxSize);
    if (frame === "short" && !atEnd) break;

    if (typeof frame === "object") {
      const body = bytes.subarray(frame.start, frame.start + frame.length);
      const isOversized = frame.length > maker.maxSize;
      if (body.length < (isOversized ? maker.excerptSize : frame.length) && !atEnd) break;
      if (isOversized) records.push(maker.oversized(body));
      else if (body.length < frame.length)
        records.push(maker.refused(`the record ends after ${body.length} of its ${frame.length} bytes`, body));
      else records.push(maker.record(isSyslog && !maker.isBinary ? withoutTrailer(body) : body));
      place.toSkip = frame.length;
      start = frame.start;
      continue;
    }

    const end = trailerAfter(start);
    const line = bytes.subarray(start, end);
    const isComplete = end < bytes.length || atEnd;
    if (!place.isSkipping) {
      if (line.length > maker.maxSize) records.push(maker.oversized(line));
      else if (isComplete) records.push(isSyslog ? maker.line(line) : maker.refused(NO_LENGTH, line));
      else {
        place.searched = line.length;
        break;
      }
    }
    place.isSkipping = !isComplete;
    start = end;
  }
  if (atEnd) place.toSkip = 0;
  return { records, used: start };
}

/** A datagram is one message, line breaks and all (RFC 5426). Returns nothing if it is framed after all. */
export function syslogPacket(bytes: Buffer, maker: RecordMaker): RawRecord[] | undefined {
  const frame = frameAt(bytes, 0, true, 0);
  if (typeof frame === "object") return undefined;
  const message = maker.isBinary ? bytes : withoutTrailer(bytes);
  return message.length === 0
    ? []
    : [message.length > maker.maxSize ? maker.oversized(message) : maker.record(message)];
}

/** The body of the frame that begins here, which may end beyond the bytes at hand; `"short"` if it is too soon to say. */
function frameAt(
  bytes: Buffer,
  start: number,
  isSyslog: boolean,
  plausibleLength: number,
): { start: number; length: number } | "short" | undefined {
  if (isSyslog && bytes[start] === ZERO) return undefined;
  let at = start;
  let length = 0;
  for (; at < start + MAX_DIGITS && bytes[at]! >= ZERO && bytes[at]! <= NINE; at++)
    length = length * 10 + bytes[at]! - ZERO;
  if (at === bytes.length) return "short";
  if (at === start || bytes[at] !== SPACE) return undefined;
  // A line such as "20240305 10:00:00 …" would swallow the megabytes after it.
  if (isSyslog && length > plausibleLength && bytes[at + 1] !== PRIORITY_START)
    return at + 1 === bytes.length ? "short" : undefined;
  return { start: at + 1, length };
}

/** Finds the next newline or NUL, or the end. It searches no byte twice, though one of the two may never come. */
function trailerFinder(bytes: Buffer, searched: number): (start: number) => number {
  const find = (byte: number, start: number): number => {
    const at = bytes.indexOf(byte, Math.max(start, searched));
    return at < 0 ? bytes.length : at;
  };
  let newline = -1;
  let nul = -1;
  return (start) => {
    if (newline < start) newline = find(NEWLINE, start);
    if (nul < start) nul = find(NUL, start);
    return Math.min(newline, nul);
  };
}

function isTrailer(byte: number | undefined): boolean {
  return byte === NEWLINE || byte === RETURN || byte === NUL;
}

function withoutTrailer(message: Buffer): Buffer {
  let end = message.length;
  while (isTrailer(message[end - 1])) end--;
  return message.subarray(0, end);
}
