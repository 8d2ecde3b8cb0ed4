import { define_filter, is_record, message_to_json, OptionError, option, set_key, type Value } from "hindcast/sandbox";
import { HASH_RANGE, hashOf } from "./hash.ts";
import { type Filtered, removableSlotOf, setNote, slotOf } from "./slot.ts";

/** These keep the pieces of one message within the default memory limit. */
const MAX_PIECES = 10_000;
const MAX_COPIED = 1 << 22;
const COST_OF_FIELD = 16;

export const spec = define_filter({
  name: "filters.split",
  summary: "Makes a message of each element of an array, or of each piece of a text.",
  details: `Each has all the other headers and fields of the original. If that has a \`Uuid\`, each gets one of its own that
follows from it, so that a receiver does not take the pieces for repeats. Empty pieces of text are left out, and a
message with nothing to split passes as it is.

It is a failure if there would be more than ${MAX_PIECES} pieces, or if the copies of the rest of the message would
take more than about ${MAX_COPIED >> 20} MiB.`,
  options: {
    field: option.string("The header or field to split.", { default: "Payload" }),
    separator: option.string("What a text is cut at. The default also takes a carriage return before it.", {
      default: "\n",
    }),
    into: option.string("Where a piece goes; by default, where the whole was."),
    merge: option.boolean("Make the keys of a piece that is a table into fields.", { default: false }),
  },
  examples: [
    {
      options: { field: "Records", merge: true },
      message: { Fields: { account: 7, Records: [{ action: "login" }, { action: "logout" }] } },
      messages: [{ Fields: { account: 7, action: "login" } }, { Fields: { account: 7, action: "logout" } }],
    },
  ],
});

const { field: name, separator, into, merge } = read_options(spec);

if (separator === "") throw new OptionError("separator", "separator is empty; give the text between two pieces");
const source = removableSlotOf(name, "field");
const target = into === undefined ? source : slotOf(into, "into");

export function filter(message: Filtered): Message | Message[] {
  const whole = source.read(message);
  const pieces = typeof whole === "string" ? piecesOf(whole) : Array.isArray(whole) ? whole : [];
  if (pieces.length === 0) return message;
  if (pieces.length > MAX_PIECES) throw new RangeError(`${name} has more than ${MAX_PIECES} pieces`);
  const rest = copyOf(message);
  source.remove(rest);
  const size = message_to_json(rest).length + Object.keys(rest.Fields).length * COST_OF_FIELD;
  if ((pieces.length - 1) * size > MAX_COPIED) {
    throw new RangeError(`the message is too large to copy for ${pieces.length} pieces; remove its large fields first`);
  }
  const { Uuid } = message;
  const firstId = Uuid === undefined ? 0 : hashOf(Uuid);
  return pieces.map((piece, index) => {
    const part = copyOf(rest);
    if (Uuid !== undefined && pieces.length > 1) part.Uuid = withStart(Uuid, (firstId + index) % HASH_RANGE);
    place(part, piece);
    return part;
  });
}

function piecesOf(text: string): string[] {
  const pieces: string[] = [];
  for (let start = 0; start < text.length && pieces.length <= MAX_PIECES; ) {
    const found = text.indexOf(separator, start);
    const end = found < 0 ? text.length : found;
    const piece = text.slice(start, separator === "\n" && text[end - 1] === "\r" ? end - 1 : end);
    if (piece !== "") pieces.push(piece);
    start = end + separator.length;
  }
  return pieces;
}

function place(part: Filtered, piece: Value): void {
  if (!merge || !is_record(piece)) {
    target.write(part, piece);
    return;
  }
  for (const [key, value] of Object.entries(piece)) {
    set_key(part.Fields, key, value);
    setNote(part.Fields, key, undefined);
  }
}

function copyOf(message: Filtered): Filtered {
  return { ...message, Fields: { ...message.Fields } };
}

/** Only the first 48 bits change: the version stays, and so does the end, in which the messages of a batch differ. */
function withStart(uuid: string, bits: number): string {
  const hex = bits.toString(16).padStart(12, "0");
  return `${hex.slice(0, 8)}-${hex.slice(8)}${uuid.slice(13)}`;
}
