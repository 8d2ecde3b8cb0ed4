import { define_decoder } from "hindcast/sandbox";
import { type Escape, readLetter, unescapeWith } from "./unescape.ts";

export const spec = define_decoder({
  name: "decoders.escaped_utf8",
  summary: "Undoes one level of backslash escapes, numeric ones included; the result is the Payload.",
  details: `It knows the escapes of \`decoders.escaped\`, the code points \`\\uXXXX\` and \`\\UXXXXXXXX\`, and the bytes \`\\xXX\` and
\`\\NNN\` (octal). Bytes that spell a UTF-8 character become that character, and any other byte is read as Latin-1. Half a
surrogate pair becomes U+FFFD. Any other backslash stays, so it never fails.`,
  options: {},
  examples: [{ data: String.raw`caf\u00e9, caf\xc3\xa9, \ud83d\ude80`, messages: [{ Payload: "café, café, 🚀" }] }],
});

const CODE_POINT = /\\(?:u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4}))/y;
const BYTE = /\\(?:x([\da-fA-F]{2})|([0-3][0-7]{2}|[0-7]{1,2}))/y;

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

export function decode(data: string): void {
  inject_message({ Payload: unescapeWith(readEscape, data).toWellFormed() });
}

function readEscape(text: string, at: number): Escape | undefined {
  return readLetter(text, at) ?? readCodePoint(text, at) ?? readBytes(text, at);
}

function readCodePoint(text: string, at: number): Escape | undefined {
  CODE_POINT.lastIndex = at;
  const match = CODE_POINT.exec(text);
  return match ? [String.fromCodePoint(Number.parseInt(match[1] ?? match[2]!, 16)), CODE_POINT.lastIndex] : undefined;
}

function readBytes(text: string, at: number): Escape | undefined {
  BYTE.lastIndex = at;
  const first = nextByte(text);
  if (first === undefined) return undefined;
  const alone: Escape = [String.fromCharCode(first), BYTE.lastIndex];
  if (first < 0xc2) return alone;
  const bytes = [first];
  for (let missing = first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3; missing > 0; missing--) {
    const byte = nextByte(text);
    if (byte === undefined || byte >> 6 !== 2) return alone;
    bytes.push(byte);
  }
  const character = utf8.decode(new Uint8Array(bytes));
  // Damage gives several U+FFFD; a single one was spelled out.
  return character.length > 1 && character[0] === "\ufffd" ? alone : [character, BYTE.lastIndex];
}

function nextByte(text: string): number | undefined {
  const match = BYTE.exec(text);
  if (!match) return undefined;
  return match[1] ? Number.parseInt(match[1], 16) : Number.parseInt(match[2]!, 8);
}
