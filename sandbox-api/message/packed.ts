/**
 * A message as text from which it comes back exactly. `forward` sends it between hosts, so it must not change without
 * that protocol's version. It is three parts, with a newline after each of the first two:
 *
 *     head    a JSON array: the nine `HEADERS` (null if unset; `Timestamp` as a string), `Fields`, and the list of pieces
 *     notes   the fields' notes as JSON, or nothing
 *     tail    the pieces, end to end
 *
 * A value that JSON would change, or whose escapes could multiply its size, is null in the head and a piece of the tail.
 * The list has, for each piece, its header's index or field's name, its kind, and its length in UTF-16 code units.
 */
import { fromTaggedText, survivesJson, toTaggedText } from "../batch/nested.ts";
import { fromCodeUnits, latin1Bytes } from "../bytes/latin1.ts";
import { type Fields, HEADERS, is_record, type Message, set_key, type Value } from "./message.ts";
import { annotate, type Notes, notesOf } from "./notes.ts";

/** How many characters of one message's strings may stand in its head. */
const HEAD_ROOM = 1 << 16;

const READERS = { text: (text: string): Value => text, bytes: latin1Bytes, tagged: fromTaggedText };

type Piece = [place: number | string, kind: keyof typeof READERS, length: number];

/** Neighbours mostly have the same notes. A batch's writer, too, is faster if they are the same object. */
let latest: { notes: Notes | undefined; text: string } = { notes: undefined, text: "" };

/** A message as text that `unpack_message` turns back into the same values and notes. */
export function pack_message(message: Message): string {
  const pieces: Piece[] = [];
  let tail = "";
  let room = HEAD_ROOM;
  const staysInHead = (place: Piece[0], value: Value): boolean => {
    if (typeof value === "string") room -= value.length;
    if (typeof value === "string" ? room >= 0 : survivesJson(value, place as string)) return true;
    // The text travels as UTF-8, which cannot carry a lone surrogate.
    const [kind, text]: [Piece[1], string] =
      typeof value === "string" && value.isWellFormed()
        ? ["text", value]
        : value instanceof Uint8Array
          ? ["bytes", fromCodeUnits(value)]
          : ["tagged", toTaggedText(value)];
    pieces.push([place, kind, text.length]);
    tail += text;
    return false;
  };

  const head: unknown[] = HEADERS.map((header, index) => {
    const value = message[header] ?? null;
    return typeof value === "bigint" ? String(value) : staysInHead(index, value) ? value : null;
  });
  const { Fields } = message;
  let fields = Fields;
  for (const name in Fields) {
    const value = Fields[name];
    if (value === undefined || staysInHead(name, value)) continue;
    if (fields === Fields) fields = { ...Fields };
    set_key(fields!, name, null);
  }
  const notes = Fields && notesOf(Fields);
  if (notes !== latest.notes) latest = { notes, text: notes ? JSON.stringify(notes) : "" };
  head.push(fields, pieces);
  return `${JSON.stringify(head)}\n${latest.text}\n${tail}`;
}

export function unpack_message(text: string): Message {
  const headEnd = text.indexOf("\n");
  let at = text.indexOf("\n", headEnd + 1) + 1;
  const head = at > 0 ? JSON.parse(text.slice(0, headEnd)) : undefined;
  if (!Array.isArray(head) || head.length !== HEADERS.length + 2) throw notPacked();
  const fields: Fields | null = head[HEADERS.length];
  if (fields !== null && !is_record(fields)) throw notPacked();

  const notesText = text.slice(headEnd + 1, at - 1);
  if (notesText !== latest.text) latest = { notes: notesText ? JSON.parse(notesText) : undefined, text: notesText };
  if (fields && latest.notes) annotate(fields, latest.notes);

  for (const [place, kind, length] of head[HEADERS.length + 1] as Piece[]) {
    if (!Object.hasOwn(READERS, kind) || !(length >= 0)) throw notPacked();
    const value = READERS[kind](text.slice(at, at + length));
    at += length;
    if (typeof place === "string" && fields) set_key(fields, place, value);
    else if (typeof place === "number" && HEADERS[place]) head[place] = value;
    else throw notPacked();
  }
  if (at !== text.length) throw notPacked();

  const message: { [key: string]: unknown } = {};
  for (let index = 0; index < HEADERS.length; index++) if (head[index] !== null) message[HEADERS[index]!] = head[index];
  if (message.Timestamp !== undefined) message.Timestamp = BigInt(message.Timestamp as string);
  if (fields) message.Fields = fields;
  return message;
}

function notPacked(): SyntaxError {
  return new SyntaxError("not a message as pack_message writes it");
}
