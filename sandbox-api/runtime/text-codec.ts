import { decodeUtf8, encodeUtf8 } from "../bytes/utf8.ts";

export class TextEncoder {
  readonly encoding = "utf-8";

  encode(text = ""): Uint8Array {
    return encodeUtf8(String(text));
  }
}

export class TextDecoder {
  readonly encoding = "utf-8";
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  #held: Uint8Array = new Uint8Array(0);
  #isAtStart = true;

  constructor(label = "utf-8", options: { fatal?: boolean; ignoreBOM?: boolean } = {}) {
    if (!/^utf-?8$/i.test(label.trim())) throw new RangeError(`TextDecoder reads only UTF-8, not "${label}"`);
    this.fatal = options.fatal === true;
    this.ignoreBOM = options.ignoreBOM === true;
  }

  decode(input: ArrayBuffer | ArrayBufferView = new Uint8Array(0), { stream = false } = {}): string {
    let bytes = ArrayBuffer.isView(input)
      ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
      : new Uint8Array(input);
    if (this.#held.length > 0) {
      const joined = new Uint8Array(this.#held.length + bytes.length);
      joined.set(this.#held);
      joined.set(bytes, this.#held.length);
      bytes = joined;
    }
    const { text, damaged, unfinished } = decodeUtf8(bytes);
    const isCutShort = unfinished > 0 && !stream;
    const dropsMark = this.#isAtStart && !this.ignoreBOM && text.startsWith("\ufeff");
    this.#held = bytes.slice(stream ? bytes.length - unfinished : bytes.length);
    this.#isAtStart = !stream || (this.#isAtStart && text === "");
    if (this.fatal && (damaged || isCutShort)) throw new TypeError("the bytes are not valid UTF-8");
    return (dropsMark ? text.slice(1) : text) + (isCutShort ? "\ufffd" : "");
  }
}
