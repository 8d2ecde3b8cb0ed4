/** Cuts a source's bytes into records, in bulk and outside the isolate. Joining lines is the runtime's job. */
import type { Framing, RawRecord, Records } from "../../sandbox-api/runtime/protocol.ts";
import type { Log } from "../log.ts";
import { BYTES_TO_DETECT, Charset, detectEncoding } from "./charset.ts";
import { nextFrame } from "./heka-frames.ts";

/** How much of an oversized record its `error.decode` shows. */
const EXCERPT = 1024;

export interface FramerConfig extends Framing {
  encoding: string;
  maxRecordSize: number;
  /** Called for each record that is not UTF-8 and is read as windows-1252. */
  onGuess(): void;
}

/** What a framer knows of its source. It belongs in the source's checkpoint. */
export interface FramerState {
  encoding?: string;
  /** The bytes up to the next record belong to something that has been reported already. */
  isSkipping?: boolean;
}

export interface Split {
  records: Records;
  /** How many bytes are done with. Hand in the rest again, with more after them. */
  used: number;
}

/** An `onGuess` that says it once. */
export function guessWarner(log: Log): () => void {
  let hasWarned = false;
  return () => {
    if (!hasWarned)
      log("warn", "some records are not UTF-8, and are read as windows-1252; if that is wrong, set the encoding");
    hasWarned = true;
  };
}

export class Framer {
  private readonly config: FramerConfig;
  private encoding: string | undefined;
  private isSkipping: boolean;

  constructor(config: FramerConfig, state: FramerState = {}) {
    this.config = config;
    this.encoding = config.isBinary ? "utf-8" : state.encoding;
    this.isSkipping = state.isSkipping ?? false;
  }

  get state(): FramerState {
    return { encoding: this.encoding, isSkipping: this.isSkipping };
  }

  get cutsLines(): boolean {
    return this.config.splitter.type === "lines";
  }

  /** It uses some bytes once there are a little more than `maxRecordSize` (twice that of damaged frames), and all `atEnd`. */
  split(bytes: Buffer, atEnd: boolean): Split {
    const { type, delimiter = "\n" } = this.config.splitter;
    if (type === "heka") return this.splitFrames(bytes, atEnd);
    let markLength = 0;
    if (this.encoding === undefined) {
      const isUnsure = bytes.length < BYTES_TO_DETECT && !atEnd && !bytes.includes(10);
      if (isUnsure || bytes.length === 0) return { records: [], used: 0 };
      ({ encoding: this.encoding, markLength } = detectEncoding(bytes, this.config.encoding));
    }
    const charset = new Charset(this.encoding, this.config.onGuess);
    const rest = bytes.subarray(markLength);
    const { records, used } =
      (type === "lines" && this.splitPlainLines(rest, charset, atEnd)) ||
      this.splitEach(rest, charset, type === "whole" ? undefined : charset.encode(delimiter), atEnd);
    return { records, used: used + markLength };
  }

  /** The usual case: no line can be too long, and none needs repair. They cross into the isolate as one string. */
  private splitPlainLines(bytes: Buffer, charset: Charset, atEnd: boolean): Split | undefined {
    if (this.isSkipping || this.config.isBinary || charset.width > 1 || bytes.length > this.config.maxRecordSize)
      return undefined;
    const lines = bytes.subarray(0, bytes.lastIndexOf(10) + 1);
    if ((atEnd && lines.length < bytes.length) || bytes.includes(0) || !charset.isUniform(lines)) return undefined;
    return { records: charset.decode(lines), used: lines.length };
  }

  private splitEach(bytes: Buffer, charset: Charset, delimiter: Buffer | undefined, atEnd: boolean): Split {
    const { maxRecordSize, isBinary, splitter } = this.config;
    const isLines = splitter.type === "lines" && !isBinary;
    const records: RawRecord[] = [];
    let start = 0;
    while (start < bytes.length) {
      // A file that was truncated under its writer begins with a hole of NUL bytes.
      if (isLines && charset.width === 1) while (bytes[start] === 0) start++;
      const found = delimiter ? indexOf(bytes, delimiter, start, charset.width) : -1;
      const isComplete = found >= 0 || atEnd;
      // The last bytes may be the first of a delimiter.
      const unsure = isComplete
        ? 0
        : (delimiter?.length ?? charset.width) - charset.width + (bytes.length % charset.width);
      const record = bytes.subarray(start, found >= 0 ? found : Math.max(start, bytes.length - unsure));
      const isOversized = record.length > maxRecordSize;
      if (!isComplete && !isOversized && !this.isSkipping) break;

      if (isOversized && !this.isSkipping) {
        const excerpt = record.subarray(0, EXCERPT);
        const data = isBinary ? new Uint8Array(excerpt) : charset.decode(excerpt, true);
        records.push({ reason: `the record is longer than max_record_size (${maxRecordSize} bytes)`, data });
      } else if (!this.isSkipping && (record.length > 0 || (found >= 0 && !isBinary))) {
        const text = isBinary ? undefined : charset.decode(record);
        records.push(
          text === undefined ? new Uint8Array(record) : isLines && text.endsWith("\r") ? text.slice(0, -1) : text,
        );
      }
      this.isSkipping = !isComplete;
      start += record.length + (found >= 0 ? delimiter!.length : 0);
      if (found < 0) break;
    }
    return { records, used: start };
  }

  private splitFrames(bytes: Buffer, atEnd: boolean): Split {
    const records: RawRecord[] = [];
    for (let used = 0; ; ) {
      const frame = nextFrame(bytes, used, this.config.maxRecordSize, atEnd);
      const start = typeof frame === "number" ? frame : frame.start;
      if (start > used && !this.isSkipping) {
        const data = new Uint8Array(bytes.subarray(used, Math.min(start, used + EXCERPT)));
        records.push({
          reason: "these bytes are no whole Heka frame within max_record_size; reading goes on at the next",
          data,
        });
        this.isSkipping = true;
      }
      if (typeof frame === "number") return { records, used: start };
      records.push(new Uint8Array(bytes.subarray(start, frame.end)));
      this.isSkipping = false;
      used = frame.end;
    }
  }
}

function indexOf(bytes: Buffer, delimiter: Buffer, from: number, width: number): number {
  let at = bytes.indexOf(delimiter, from);
  while (at >= 0 && at % width !== 0) at = bytes.indexOf(delimiter, at + 1);
  return at;
}
