/**
 * A batch's text, in pages. V8 maps fresh memory for each string over 128 KiB and collects it late, which would cost more
 * than all else that is done to move a batch. Every page but the last is full, and a value may run on into the next.
 */
const PAGE_BITS = 15;
export const PAGE_LENGTH = 1 << PAGE_BITS;

export type Text = string[];

export function lengthOf(text: Text): number {
  return text.reduce((sum, page) => sum + page.length, 0);
}

export function pagesOf(whole: string): Text {
  const count = Math.ceil(whole.length / PAGE_LENGTH);
  return Array.from({ length: count }, (_, n) => whole.substring(n * PAGE_LENGTH, (n + 1) * PAGE_LENGTH));
}

/** It may point into its page, and keep that alive. */
export function pieceOf(text: Text, start: number, end: number): string {
  let page = start >>> PAGE_BITS;
  let base = page * PAGE_LENGTH;
  if (end <= start || page >= text.length) return "";
  let piece = text[page]!.substring(start - base, end - base);
  for (base += PAGE_LENGTH; base < end && ++page < text.length; base += PAGE_LENGTH)
    piece += text[page]!.substring(0, end - base);
  return piece;
}

export class TextWriter {
  length = 0;
  private pages: Text = [];
  /** What comes after the pages. */
  private pieces: string[] = [];
  /** How many of the pieces are copies already. */
  private compacted = 0;

  add(piece: string): void {
    this.pieces.push(piece);
    this.length += piece.length;
  }

  /** Goes back to an earlier length, but not to before the last `settle`. */
  cutTo(length: number): void {
    while (this.length > length) this.length -= this.pieces.pop()!.length;
  }

  /** Makes the pages that are full. */
  settle(): void {
    if (this.length < (this.pages.length + 1) * PAGE_LENGTH) return;
    const pages = pagesOf(this.pieces.join(""));
    this.pieces = pages.at(-1)!.length < PAGE_LENGTH ? [pages.pop()!] : [];
    this.compacted = 0;
    for (const page of pages) this.pages.push(page);
  }

  /** Copies the pieces, which may each be keeping a larger string alive. It is a `settle` as far as `cutTo` goes. */
  compact(): void {
    this.compacted = this.pieces.push(this.pieces.splice(this.compacted).join(""));
  }

  /** Hands over the text, and starts afresh. */
  take(): Text {
    const text = [...this.pages, ...pagesOf(this.pieces.join(""))];
    this.pages = [];
    this.pieces = [];
    this.length = this.compacted = 0;
    return text;
  }
}
