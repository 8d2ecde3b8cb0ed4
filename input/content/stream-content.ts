import { compressionOf, decompressed, MAGIC_BYTES, Unreadable } from "../../host/intake/decompress.ts";
import { CHUNK_BYTES } from "../intake.ts";
import { type Content, SAMPLE_BYTES } from "./content.ts";

/** Stored bytes. They begin at `start`, which may lie before the offset that was asked for. */
export interface Opened {
  start: number;
  chunks: AsyncIterable<Buffer>;
}

/** Up to here, reading on is cheaper than opening again. */
const SEEK_BYTES = 4 * CHUNK_BYTES;

/** Content that is read from front to back. Going back costs a fresh start, unless it is into the last read. */
export class StreamContent implements Content {
  isCompressed = false;
  damage: Error | undefined;
  private readonly open: (offset: number) => Promise<Opened>;
  private chunks: AsyncIterator<Buffer> | undefined;
  private head: Buffer | undefined;
  /** The chunks that a read may still want. They lie from `start` to `end`. */
  private window: Buffer[] = [];
  private start = 0;
  private end = 0;
  private stored = 0;

  constructor(open: (offset: number) => Promise<Opened>) {
    this.open = open;
  }

  async read(buffer: Buffer, offset: number): Promise<Buffer> {
    this.head ??= await this.fill(Buffer.alloc(SAMPLE_BYTES), 0);
    if (offset + buffer.length > SAMPLE_BYTES) return this.fill(buffer, offset);
    return buffer.subarray(0, this.head.subarray(offset).copy(buffer));
  }

  storedBefore(offset: number): number {
    return this.isCompressed ? this.stored : offset;
  }

  async close(): Promise<void> {
    const { chunks } = this;
    this.chunks = undefined;
    await chunks?.return?.();
  }

  private async fill(buffer: Buffer, offset: number): Promise<Buffer> {
    if (!this.chunks || offset < this.start || (!this.isCompressed && offset > this.end + SEEK_BYTES))
      await this.restart(this.isCompressed ? 0 : offset);
    do {
      while (this.window[0] && this.start + this.window[0].length <= offset) this.start += this.window.shift()!.length;
    } while (this.end < offset + buffer.length && (await this.pull()));

    let filled = 0;
    for (const [index, chunk] of this.window.entries())
      filled += chunk.copy(buffer, filled, index === 0 ? offset - this.start : 0);
    return buffer.subarray(0, filled);
  }

  private async restart(offset: number): Promise<void> {
    await this.close();
    const { start, chunks } = await this.open(offset);
    this.chunks = (start === 0 ? decompressed(this.counted(chunks)) : chunks)[Symbol.asyncIterator]();
    this.window = [];
    this.start = this.end = this.stored = start;
    this.damage = undefined;
  }

  private async *counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let magic = Buffer.alloc(0);
    for await (const chunk of chunks) {
      if (magic.length < MAGIC_BYTES) {
        magic = Buffer.concat([magic, chunk.subarray(0, MAGIC_BYTES)]);
        this.isCompressed = compressionOf(magic) !== undefined;
      }
      this.stored += chunk.length;
      yield chunk;
    }
  }

  private async pull(): Promise<boolean> {
    try {
      const { value, done } = await this.chunks!.next();
      if (done) return false;
      this.window.push(value);
      this.end += value.length;
      return true;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.damage = error;
      return false;
    }
  }
}
