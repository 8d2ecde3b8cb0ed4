import type { Unsplittable } from "../../sandbox-api/runtime/protocol.ts";
import type { Charset } from "./charset.ts";

/** How much of an oversized record its `error.decode` shows. */
export const EXCERPT = 1024;

/** Turns the bytes that a splitter has cut out into what the first decoder wants. Nothing shares their buffer. */
export class RecordMaker {
  readonly charset: Charset;
  readonly isBinary: boolean;
  readonly maxSize: number;
  readonly excerptSize: number;

  constructor(charset: Charset, isBinary: boolean, maxSize: number) {
    this.charset = charset;
    this.isBinary = isBinary;
    this.maxSize = maxSize;
    this.excerptSize = Math.min(EXCERPT, maxSize);
  }

  record(bytes: Buffer): string | Uint8Array {
    return this.isBinary ? new Uint8Array(bytes) : this.charset.decode(bytes);
  }

  /** Of a line without its newline. */
  line(bytes: Buffer): string | Uint8Array {
    const record = this.record(bytes);
    return typeof record === "string" && record.endsWith("\r") ? record.slice(0, -1) : record;
  }

  oversized(start: Buffer): Unsplittable {
    const reason = `the record is longer than max_record_size (${this.maxSize} bytes)`;
    return this.refused(reason, start.subarray(0, this.excerptSize));
  }

  refused(reason: string, bytes: Buffer): Unsplittable {
    return { reason, data: this.isBinary ? new Uint8Array(bytes) : this.charset.decode(bytes, true) };
  }
}
