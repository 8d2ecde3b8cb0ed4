import type { Lines, Records } from "../../sandbox-api/runtime/protocol.ts";
import { free } from "../free.ts";
import type { Charset } from "./charset.ts";

/** Even at two bytes a character, a block and one more line of the usual length are a small string to V8. */
const BLOCK_BYTES = 56 << 10;

/**
 * Whole lines that wait for their turn as bytes. As strings they would fill the young generation of the stage's heap, and
 * be copied from there to the old one.
 */
export class LineBytes implements Lines {
  private readonly bytes: Buffer;
  private readonly charset: Charset;

  constructor(lines: Buffer, charset: Charset) {
    this.bytes = Buffer.allocUnsafeSlow(lines.length);
    lines.copy(this.bytes);
    this.charset = charset;
  }

  get length(): number {
    return this.bytes.length;
  }

  /** Made anew each time. */
  get blocks(): string[] {
    const { bytes } = this;
    const blocks: string[] = [];
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = bytes.indexOf(10, Math.min(start + BLOCK_BYTES, bytes.length - 1)) + 1;
      blocks.push(this.charset.decode(bytes.subarray(start, end)));
    }
    return blocks;
  }

  discard(): void {
    free(this.bytes);
  }
}

/** The records as plain data, which can be copied to an isolate or another process. */
export function plainRecords(records: Records): Records {
  return "blocks" in records ? { blocks: records.blocks, length: records.length } : records;
}
