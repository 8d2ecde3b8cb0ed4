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

/** How many bytes it takes to be sure of what `detectEncoding` says. */
export const BYTES_TO_DETECT = 4;

/** The encoding of a source that begins with these bytes, and the length of its byte-order mark. */
export function detectEncoding(start: Buffer, configured: string): { encoding: string; markLength: number } {
  const mark = MARKS.find(([bytes]) => bytes.equals(start.subarray(0, bytes.length)));
  if (mark) return { encoding: mark[1], markLength: mark[0].length };
  if (configured !== "auto") return { encoding: new TextDecoder(configured).encoding, markLength: 0 };
  // Without a mark, UTF-16 shows in the zero halves of its first two characters.
  const zeros = [...start.subarray(0, BYTES_TO_DETECT)].map((byte) => (byte === 0 ? "0" : "x")).join("");
  return { encoding: zeros === "x0x0" ? "utf-16le" : zeros === "0x0x" ? "utf-16be" : MIXED, markLength: 0 };
}

export class Charset {
  /** The bytes of one code unit. A delimiter is found only at a multiple of this. */
  readonly width: number;
  private readonly encoding: string;
  private readonly onGuess: () => void;
  private decoder: TextDecoder | undefined;

  constructor(encoding: string, onGuess: () => void) {
    this.encoding = encoding;
    this.onGuess = onGuess;
    this.width = encoding.startsWith("utf-16") ? 2 : 1;
  }

  encode(text: string): Buffer {
    if (this.width === 1) return Buffer.from(text);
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
