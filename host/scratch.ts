/** A buffer that is used again and again, since fresh memory costs a page fault for every 4 KiB. */
export class Scratch {
  private buffer = Buffer.alloc(0);

  /** At least so large, and valid until the next call. It lets go of a size that is no longer needed. */
  of(size: number): Buffer {
    const { length } = this.buffer;
    if (length < size || length > Math.max(size * 16, 1 << 21))
      this.buffer = Buffer.allocUnsafeSlow(Math.ceil(size * 1.5));
    return this.buffer;
  }

  /** Valid until the next call. */
  concat(parts: Uint8Array[]): Buffer {
    const all = this.of(parts.reduce((sum, { length }) => sum + length, 0));
    let end = 0;
    for (const part of parts) {
      all.set(part, end);
      end += part.length;
    }
    return all.subarray(0, end);
  }
}
