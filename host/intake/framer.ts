/** Cuts a source's bytes into records, in bulk and outside the isolate. Joining lines is the runtime's job. */
import type { Framing, RawRecord, Records } from "../../sandbox-api/runtime/protocol.ts";
import type { Log } from "../log.ts";
import { Charset, detectEncoding, plainEncoding } from "./charset.ts";
import { splitCounted, syslogPacket } from "./counted-frames.ts";
import { type Doubt, nextFrame } from "./heka-frames.ts";
import { LineBytes } from "./line-bytes.ts";
import { EXCERPT, RecordMaker } from "./record-maker.ts";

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
  /** So do this many bytes. */
  toSkip?: number;
}

/** Where a framer stands between two calls. */
export interface Place extends Required<Omit<FramerState, "encoding">> {
  /** So many of the unused bytes begin no delimiter. Without this, a record that trickles in costs quadratic time. */
  searched: number;
  doubt?: Doubt;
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
  readonly type: Framing["splitter"]["type"];
  private readonly config: FramerConfig;
  private readonly place: Place;
  /** Absent until the encoding is known. */
  private maker: RecordMaker | undefined;
  private delimiter: Buffer | undefined;

  constructor(config: FramerConfig, { encoding, isSkipping = false, toSkip = 0 }: FramerState = {}) {
    this.type = config.splitter.type;
    this.config = config;
    this.place = { isSkipping, toSkip, searched: 0 };
    if (config.isBinary) this.setEncoding("utf-8");
    else if (encoding !== undefined) this.setEncoding(encoding);
    else if (this.isCounted) this.setEncoding(plainEncoding(config.encoding));
  }

  get state(): FramerState {
    const { isSkipping, toSkip } = this.place;
    return { encoding: this.maker?.charset.encoding, isSkipping, ...(toSkip > 0 && { toSkip }) };
  }

  /** It uses some bytes once there are a little more than `maxRecordSize` (twice that of damaged frames), and all `atEnd`. */
  split(bytes: Buffer, atEnd: boolean): Split {
    if (this.type === "heka") return this.splitFrames(bytes, atEnd);
    if (this.isCounted) return splitCounted(bytes, atEnd, this.type === "syslog", this.place, this.maker!);
    let markLength = 0;
    if (!this.maker) {
      const hasZeros = this.config.splitter.delimiter?.includes("\0") ?? false;
      const detected = bytes.length > 0 && detectEncoding(bytes, this.config.encoding, { atEnd, hasZeros });
      if (!detected) return { records: [], used: 0 };
      this.setEncoding(detected.encoding);
      markLength = detected.markLength;
    }
    const rest = markLength > 0 ? bytes.subarray(markLength) : bytes;
    const { records, used } = this.splitPlainLines(rest, atEnd) ?? this.splitEach(rest, atEnd);
    return { records, used: used + markLength };
  }

  /** The records of bytes that are complete in themselves, such as a datagram. */
  splitPacket(bytes: Buffer): RawRecord[] {
    const message = this.type === "syslog" ? syslogPacket(bytes, this.maker!) : undefined;
    return message ?? listOf(this.split(bytes, true).records);
  }

  private get isCounted(): boolean {
    return this.type === "octet_counting" || this.type === "syslog";
  }

  private setEncoding(encoding: string): void {
    const { isBinary, maxRecordSize, onGuess, splitter } = this.config;
    this.maker = new RecordMaker(new Charset(encoding, onGuess), isBinary, maxRecordSize);
    if (this.type === "lines" || this.type === "delimiter")
      this.delimiter = this.maker.charset.encode(splitter.delimiter ?? "\n");
  }

  /** The usual case: no line can be too long, and none needs repair. They cross into the isolate in bulk. */
  private splitPlainLines(bytes: Buffer, atEnd: boolean): Split | undefined {
    const { place } = this;
    const { charset, isBinary, maxSize } = this.maker!;
    if (this.type !== "lines" || place.isSkipping || isBinary || charset.width > 1) return undefined;
    if (!bytes.includes(10, place.searched) || hasLongLine(bytes, maxSize)) return undefined;
    const lines = bytes.subarray(0, bytes.lastIndexOf(10) + 1);
    if ((atEnd && lines.length < bytes.length) || bytes.includes(0) || !charset.isUniform(lines)) return undefined;
    place.searched = bytes.length - lines.length;
    return { records: new LineBytes(lines, charset), used: lines.length };
  }

  private splitEach(bytes: Buffer, atEnd: boolean): Split {
    const { place, delimiter } = this;
    const maker = this.maker!;
    const { width } = maker.charset;
    const isLines = this.type === "lines" && !maker.isBinary;
    const records: RawRecord[] = [];
    const from = place.searched;
    let start = 0;
    place.searched = 0;
    while (start < bytes.length) {
      // A file that was truncated under its writer begins with a hole of NUL bytes.
      if (isLines && width === 1) while (bytes[start] === 0) start++;
      const found = delimiter ? indexOf(bytes, delimiter, Math.max(start, from), width) : -1;
      const isComplete = found >= 0 || atEnd;
      // The last bytes may be the first of a delimiter.
      const unsure = isComplete ? 0 : (delimiter?.length ?? width) - width + (bytes.length % width);
      const record = bytes.subarray(start, found >= 0 ? found : Math.max(start, bytes.length - unsure));
      const isOversized = record.length > maker.maxSize;
      if (!isComplete && !isOversized && !place.isSkipping) {
        place.searched = record.length;
        break;
      }

      if (isOversized && !place.isSkipping) records.push(maker.oversized(record));
      else if (!place.isSkipping && (record.length > 0 || (found >= 0 && !maker.isBinary)))
        records.push(isLines ? maker.line(record) : maker.record(record));
      place.isSkipping = !isComplete;
      start += record.length + (found >= 0 ? delimiter!.length : 0);
      if (found < 0) break;
    }
    return { records, used: start };
  }

  private splitFrames(bytes: Buffer, atEnd: boolean): Split {
    const records: RawRecord[] = [];
    for (let used = 0; ; ) {
      const frame = nextFrame(bytes, used, this.config.maxRecordSize, atEnd, this.place);
      const start = typeof frame === "number" ? frame : frame.start;
      if (start > used && !this.place.isSkipping) {
        const data = new Uint8Array(bytes.subarray(used, Math.min(start, used + EXCERPT)));
        records.push({
          reason: "these bytes are no whole Heka frame within max_record_size; reading goes on at the next",
          data,
        });
        this.place.isSkipping = true;
      }
      if (typeof frame === "number") return { records, used: start };
      records.push(new Uint8Array(bytes.subarray(start, frame.end)));
      this.place.isSkipping = false;
      used = frame.end;
    }
  }
}

export function listOf(records: Records): RawRecord[] {
  return "blocks" in records ? records.blocks.flatMap((block) => block.split(/\r?\n/).slice(0, -1)) : records;
}

function hasLongLine(bytes: Buffer, maxSize: number): boolean {
  for (let start = 0; bytes.length - start > maxSize; ) {
    const end = bytes.lastIndexOf(10, start + maxSize);
    if (end < start) return true;
    start = end + 1;
  }
  return false;
}

function indexOf(bytes: Buffer, delimiter: Buffer, from: number, width: number): number {
  let at = bytes.indexOf(delimiter, from);
  while (at >= 0 && at % width !== 0) at = bytes.indexOf(delimiter, at + 1);
  return at;
}
