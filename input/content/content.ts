/** What a file or an object holds once it is decompressed. Every offset counts these bytes. */
export interface Content {
  /** Known after the first read. */
  readonly isCompressed: boolean;
  /** Fills the buffer, unless the content ends first, and returns the part that it filled. */
  read(buffer: Buffer, offset: number): Promise<Buffer>;
  /** About how many of the stored bytes lie before an offset that has just been read. */
  storedBefore(offset: number): number;
  /** Why the content ends early, once a read has got that far. */
  readonly damage?: Error;
  close(): Promise<void>;
}

/** How much of a content's start, or of what lies before an offset, stands for it. */
export const SAMPLE_BYTES = 1024;

export function headOf(content: Content): Promise<Buffer> {
  return content.read(Buffer.alloc(SAMPLE_BYTES), 0);
}

export function tailOf(content: Content, offset: number): Promise<Buffer> {
  const length = Math.min(SAMPLE_BYTES, offset);
  return content.read(Buffer.alloc(length), offset - length);
}

export async function lengthOf(content: Content): Promise<number> {
  const buffer = Buffer.allocUnsafe(1 << 20);
  for (let length = 0; ; ) {
    const { length: more } = await content.read(buffer, length);
    length += more;
    if (more < buffer.length) return length;
  }
}
