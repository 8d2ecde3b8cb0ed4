/**
 * Finds Heka's frames among damage. They have no checksum, and the usual damage is a frame that its writer never
 * finished, whose length then claims the good frames after it. Two signs give such a frame away: what it claims is not
 * protobuf, or no frame follows it while one that begins inside it runs past its end.
 */
import { type HekaFrame, heka_frame_at, RECORD_SEPARATOR } from "../../sandbox-api/heka/frame.ts";
import { DELIMITED, FIXED_32, FIXED_64, VARINT } from "../../sandbox-api/heka/schema.ts";
import { readVarint } from "../net/protobuf.ts";

/** Without a bound, false frames that overlap would cost quadratic time. */
const MAX_CHECKED_FIELDS = 256;

/** How far the search inside a doubtful frame has come, in bytes from its start. */
export interface Doubt {
  searched: number;
  firstOfRun: number | undefined;
  endOfRun: number;
}

/**
 * The next whole frame at or after `from`, skipping damage. If there is none yet, the offset at which one may still begin.
 * A frame larger than `maxSize` counts as damage: its length is more likely false than true.
 * `memory` lets the next call, whose bytes begin at that offset, go on where this one stops.
 */
export function nextFrame(
  bytes: Buffer,
  from: number,
  maxSize: number,
  atEnd: boolean,
  memory: { doubt?: Doubt },
): HekaFrame | number {
  const search = (start: number, end: number): HekaFrame | number => {
    for (let at = bytes.indexOf(RECORD_SEPARATOR, start); at >= 0 && at < end; ) {
      const frame = heka_frame_at(bytes, at);
      if (frame === "short" && !atEnd) return at;
      if (typeof frame === "object" && frame.end - frame.messageStart <= maxSize && mayBeProtobuf(bytes, frame)) {
        if (frame.end <= bytes.length) return frame;
        if (!atEnd) return at;
      }
      at = bytes.indexOf(RECORD_SEPARATOR, at + 1);
    }
    return end;
  };

  const { doubt } = memory;
  memory.doubt = undefined;
  const frame = search(from, bytes.length);
  if (typeof frame === "number" || frame.end === bytes.length || bytes[frame.end] === RECORD_SEPARATOR) return frame;

  const { start } = frame;
  // A true frame may also begin inside a false header.
  let { searched, firstOfRun, endOfRun } = doubt ?? { searched: 1, endOfRun: -1 };
  for (;;) {
    const inner = search(start + searched, frame.end);
    // With nothing inside that outlasts it, the frame is whole and rubbish follows it.
    if (inner === frame.end) return frame;
    if (typeof inner === "number") {
      memory.doubt = { searched: inner - start, firstOfRun, endOfRun };
      return start;
    }
    if (inner.start - start > endOfRun) firstOfRun = inner.start - start;
    if (inner.end > frame.end) return heka_frame_at(bytes, start + firstOfRun!) as HekaFrame;
    searched = endOfRun = inner.end - start;
  }
}

/** Whether a frame's message, as far as it is at hand, is a row of protobuf fields that ends where the frame does. */
function mayBeProtobuf(bytes: Buffer, { messageStart, end }: HekaFrame): boolean {
  const cursor = { at: messageStart };
  for (let count = 0; cursor.at < end && count < MAX_CHECKED_FIELDS; count++) {
    const key = readVarint(bytes, cursor);
    if (cursor.at > bytes.length) break;
    if (key < 8) return false;
    if (key % 8 === VARINT) readVarint(bytes, cursor);
    else if (key % 8 === FIXED_64) cursor.at += 8;
    else if (key % 8 === FIXED_32) cursor.at += 4;
    else if (key % 8 !== DELIMITED) return false;
    else {
      const length = readVarint(bytes, cursor);
      cursor.at += length;
    }
  }
  return cursor.at <= end;
}
