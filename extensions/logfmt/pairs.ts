import { quoted } from "@hindcast/template";
import { type Fields, set_key, type Value } from "hindcast/sandbox";

const MAX_PAIRS = 10_000;
const SPACE = 0x20;
const QUOTE = 0x22;
const EQUALS = 0x3d;
const BACKSLASH = 0x5c;

const ESCAPE = /\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|U0010[0-9a-fA-F]{4}|["'\\/abfnrtv])/g;
const CONTROLS: { [letter: string]: string } = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** The pairs of a line, or why it is no logfmt. A key by itself is `true`. */
export function parsePairs(line: string): Fields | string {
  const fields: Fields = {};
  const { length } = line;
  let hasValue = false;
  for (let at = 0, count = 1; at < length; count++) {
    while (at < length && line.charCodeAt(at) <= SPACE) at++;
    if (at === length) break;
    if (count > MAX_PAIRS) return `the line has more than ${MAX_PAIRS} keys`;

    const keyStart = at;
    let code = line.charCodeAt(at);
    while (code > SPACE && code !== EQUALS && code !== QUOTE) code = line.charCodeAt(++at);
    if (at === keyStart || code === QUOTE) return `expected key=value at ${quoted(line.slice(keyStart))}`;
    const key = line.slice(keyStart, at);
    let value: Value = true;
    if (code === EQUALS) {
      hasValue = true;
      const start = ++at;
      if (line.charCodeAt(at) === QUOTE) {
        at = closingQuote(line, start + 1);
        if (at < 0) return `the value of ${quoted(key)} has no closing quote`;
        value = unescaped(line.slice(start + 1, at++));
        if (line.charCodeAt(at) > SPACE) return `the value of ${quoted(key)} goes on after its closing quote`;
      } else {
        while (at < length && line.charCodeAt(at) > SPACE) at++;
        value = line.slice(start, at);
      }
    }
    set_key<Value>(fields, key, value);
  }
  return hasValue ? fields : 'expected key=value pairs, as in level=info msg="cart saved"';
}

function closingQuote(line: string, from: number): number {
  for (let at = from; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  return -1;
}

/** Writers quote as JSON does or as Go does. A backslash that is an escape in neither stays. */
function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  try {
    return JSON.parse(`"${text}"`);
  } catch {
    let result = "";
    let from = 0;
    for (const { 0: found, index } of text.matchAll(ESCAPE)) {
      const character = found.length > 2 ? String.fromCodePoint(Number.parseInt(found.slice(2), 16)) : found[1]!;
      result += text.slice(from, index) + (found.length > 2 ? character : (CONTROLS[character] ?? character));
      from = index + found.length;
    }
    return result + text.slice(from);
  }
}
