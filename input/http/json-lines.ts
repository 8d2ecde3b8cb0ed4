import { Rejection } from "./rejection.ts";

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, COMMA, BACKSLASH] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x2c, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/**
 * Puts each object of a body, and each element of its arrays, on a line of its own. It looks only at brackets, strings and
 * the commas between elements: whether a value is valid is for the decoder to say.
 */
export function jsonAsLines(body: Buffer): Buffer {
  // Nothing grows but an object, of two bytes or more, by its newline.
  const lines = Buffer.allocUnsafe(body.length + (body.length >> 1));
  let length = 0;
  let at = body.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;

  const fail = (wanted: string): never => {
    const found = at < body.length ? `at byte ${at}` : "before its end";
    throw new Rejection(400, `the body is not JSON: expected ${wanted} ${found}`);
  };

  const next = (): number | undefined => {
    while (isSpace(body[at])) at++;
    return body[at];
  };

  const copyString = (): void => {
    lines[length++] = body[at++]!;
    for (let isEscaped = false; isEscaped || body[at] !== QUOTE; at++) {
      if (at === body.length || body[at] === NEWLINE) fail("a closing quote");
      isEscaped = !isEscaped && body[at] === BACKSLASH;
      lines[length++] = body[at]!;
    }
    lines[length++] = body[at++]!;
  };

  const copyNested = (): void => {
    let depth = 0;
    do {
      const byte = body[at] ?? fail("a closing bracket");
      if (byte === QUOTE) copyString();
      else if (byte === NEWLINE || byte === RETURN) {
        lines[length++] = SPACE;
        next();
      } else {
        if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
        else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
        lines[length++] = body[at++]!;
      }
    } while (depth > 0);
  };

  const copyValue = (): void => {
    const first = next();
    if (first === QUOTE) copyString();
    else if (first === OPEN_ARRAY || first === OPEN_OBJECT) copyNested();
    else if (endsWord(first)) fail("a value");
    else while (!endsWord(body[at])) lines[length++] = body[at++]!;
    lines[length++] = NEWLINE;
  };

  const copyElements = (): void => {
    at++;
    if (next() !== CLOSE_ARRAY) for (copyValue(); next() === COMMA; copyValue()) at++;
    if (next() !== CLOSE_ARRAY) fail("a comma or a closing bracket");
    at++;
  };

  for (let first = next(); first !== undefined; first = next()) {
    if (first === OPEN_OBJECT) copyValue();
    else if (first === OPEN_ARRAY) copyElements();
    else fail("an object or an array");
  }
  return lines.subarray(0, length);
}

function isSpace(byte: number | undefined): boolean {
  return byte === SPACE || byte === NEWLINE || byte === RETURN || byte === TAB;
}

function endsWord(byte: number | undefined): boolean {
  return byte === undefined || byte === COMMA || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT || isSpace(byte);
}
