const NOTHING = Buffer.alloc(0);

/** The bytes that a framer has not used yet. Each is copied a few times at most, however small the pieces are. */
export class HeldBytes {
  private buffer = NOTHING;
  private start = 0;
  private end = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** Shows `use` all the bytes, with the piece after them, and keeps those that it has not used. */
  offer<Result extends { used: number }>(piece: Buffer, use: (bytes: Buffer) => Result): Result {
    const isAlone = this.length === 0;
    if (!isAlone) this.append(piece);
    const result = use(isAlone ? piece : this.buffer.subarray(this.start, this.end));
    if (isAlone) this.append(piece.subarray(result.used));
    else this.start += result.used;
    // A few bytes must not pin the buffer of a large record that is gone.
    if (this.length * 4 < this.buffer.length) this.resize(this.length);
    return result;
  }

  private append(piece: Buffer): void {
    if (this.end + piece.length > this.buffer.length) this.resize(this.length * 2 + piece.length);
    this.end += piece.copy(this.buffer, this.end);
  }

  private resize(size: number): void {
    const buffer = size > 0 ? Buffer.allocUnsafeSlow(size) : NOTHING;
    this.end = this.buffer.copy(buffer, 0, this.start, this.end);
    this.start = 0;
    this.buffer = buffer;
  }
}
