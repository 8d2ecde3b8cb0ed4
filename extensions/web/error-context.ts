/**
 * The `, client: 192.0.2.8, request: "GET / HTTP/1.1"` at the end of an entry in nginx's error log. nginx escapes
 * nothing in it, and the text before it may quote a path that a client chose.
 */
import type { Fields } from "hindcast/sandbox";

/** A quote, or the pair with which nginx's HTTP, stream, mail, OCSP, resolver or Lua code begins. */
const OPENING = /"|, (?:(?:udp )?client|server|responder|resolver|context): /g;
/** The stream module has `udp client`, and `bytes from/to client:12/0` with no space after the colon. */
const KEY = /, (?:(?:udp )?([a-z][a-z_]{0,31}):(?: |$)|bytes from\/to (client|upstream):)/g;
const MAX_FIELDS = 32;

/** Adds the pairs to `fields`, and returns the text before them. */
export function takeContext(text: string, fields: Fields): string {
  const start = contextStart(text);
  if (start < 0) return text;
  KEY.lastIndex = start;
  for (let key = KEY.exec(text), count = 1; key; count++) {
    const name = nameOf(key);
    const from = KEY.lastIndex;
    const isQuoted = text[from] === '"';
    fields[name] = "";
    // A client can write anything into the referrer, and nginx puts nothing after it.
    key = name === "referrer" || count === MAX_FIELDS ? null : nextKey(text, isQuoted, fields);
    const value = text.slice(isQuoted ? from + 1 : from, key?.index);
    fields[name] = isQuoted && value.endsWith('"') ? value.slice(0, -1) : value;
  }
  return text.slice(0, start);
}

/** The first opening outside quotes. If the text has a stray quote, the first of all. */
function contextStart(text: string): number {
  let first = -1;
  let isInQuotes = false;
  OPENING.lastIndex = 0;
  for (let match = OPENING.exec(text); match; match = OPENING.exec(text)) {
    if (match[0] === '"') isInQuotes = !isInQuotes;
    else if (!isInQuotes) return match.index;
    else if (first < 0) first = match.index;
  }
  return first;
}

/** A name that has been seen already is part of the value, so nothing later in an entry replaces its `client`. */
function nextKey(text: string, isQuoted: boolean, fields: Fields): RegExpExecArray | null {
  for (let key = KEY.exec(text); key; key = KEY.exec(text)) {
    if ((!isQuoted || text[key.index - 1] === '"') && !Object.hasOwn(fields, nameOf(key))) return key;
  }
  return null;
}

function nameOf([, name, peer]: RegExpExecArray): string {
  return name ?? `${peer}_bytes`;
}
