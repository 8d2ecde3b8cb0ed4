/** How a source's bytes become text. */
import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";

/** UTF-8, with windows-1252 for any record that is not valid UTF-8. */
const MIXED = "mixed";

const MARKS: [bytes: Buffer, encoding: string][] = [
  [Buffer.from("efbbbf", "hex"), "utf-8"],
  [Buffer.from("fffe", "hex"), "utf-16le"],
  [Buffer.from("feff", "hex"), "utf-16be"],
];

/** Without a mark, UTF-16 shows in the zero halves of its first two characters. */
const ZEROS: [pattern: string, encoding: string][] = [
  ["x0x0", "utf-16le"],
  ["0x0x", "utf-16be"],
];

/** The encoding where the bytes have no say. */
export function plainEncoding(configured: string): string {
  return configured === "auto" ? MIXED : new TextDecoder(configured).encoding;
}

/**
 * The encoding of a source that begins with these bytes, and the length of its byte-order mark; or nothing, if more bytes
 * could change the answer. With `hasZeros`, the source is expected to hold NUL bytes whatever its encoding.
 */
export function detectEncoding(
  start: Buffer,
  configured: string,
  { atEnd, hasZeros }: { atEnd: boolean; hasZeros: boolean },
): { encoding: string; markLength: number } | undefined {
  for (const [mark, encoding] of MARKS) {
    if (start.length > 0 && start[0] !== mark[0]) continue;
    if (mark.equals(start.subarray(0, mark.length))) return { encoding, markLength: mark.length };
    if (!atEnd && start.equals(mark.subarray(0, start.length))) return undefined;
  }
  if (configured === "auto" && !hasZeros) {
    let zeros = "";
    for (let at = 0; at < 4 && at < start.length; at++) zeros += start[at] === 0 ? "0" : "x";
    for (const [pattern, encoding] of ZEROS) {
      if (pattern === zeros) return { encoding, markLength: 0 };
      if (!atEnd && pattern.startsWith(zeros)) return undefined;
    }
  }
  return { encoding: plainEncoding(configured), markLength: 0 };
}

export class Charset {
  /** The bytes of one code unit. A delimiter is found only at a multiple of this. */
  readonly width: number;
  readonly encoding: string;
  private readonly onGuess: () => void;
  private decoder: TextDecoder | undefined;

  constructor(encoding: string, onGuess: () => void) {
    this.encoding = encoding;
    this.onGuess = onGuess;
    this.width = encoding.startsWith("utf-16") ? 2 : 1;
  }

  encode(text: string): Buffer {
    if (this.width === 1) {
      if (this.encoding === "utf-8" || this.encoding === MIXED || /^[\0-\x7f]*$/.test(text)) return Buffer.from(text);
      // Node cannot write the older encodings, so each character is looked for among the single bytes.
      const singles = Array.from({ length: 256 }, (_, byte) => this.decode(Buffer.of(byte)));
      const bytes = [...text].map((character) => singles.indexOf(character));
      return bytes.includes(-1) ? Buffer.from(text) : Buffer.from(bytes);
    }
    const bytes = Buffer.from(text, "utf16le");
    return this.encoding === "utf-16be" ? bytes.swap16() : bytes;
  }

  /** Whether decoding many records at once gives what decoding each would. */
  isUniform(bytes: Buffer): boolean {
    return this.encoding !== MIXED || isUtf8(bytes);
  }

  /** With `isCut`, the bytes may end inside a character. */
  decode(bytes: Buffer, isCut = false): string {
    if (this.encoding === "utf-8" || (this.encoding === MIXED && (isCut || isUtf8(bytes)))) return bytes.toString();
    if (this.encoding === MIXED) this.onGuess();
    this.decoder ??= new TextDecoder(this.encoding === MIXED ? "windows-1252" : this.encoding, { ignoreBOM: true });
    return this.decoder.decode(bytes);
  }
}
