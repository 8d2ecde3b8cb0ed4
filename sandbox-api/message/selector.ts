import { DEFAULT_SEVERITY, type FieldNote, get_key, HEADERS, is_record, type Message, type Value } from "./message.ts";
import { field_note } from "./notes.ts";

/** One message, whether it lies in a batch or is an object. */
export interface MessageView {
  /** `index` is the header's place in `HEADERS`. */
  header(index: number): Value | undefined;
  field(name: string): Value | undefined;
  note(name: string): FieldNote | undefined;
  message(): Message;
  /** A faster way to `message_to_json(message())`. */
  json?(): string;
  /** A faster way to `to_json(message().Fields ?? {})`. */
  fieldsJson?(): string;
}

/** A parsed `Type`, `Fields[name]` or `Fields[name][field_index][array_index]`. */
export interface Selector {
  /** The header's place in `HEADERS`, or -1 for a field. */
  header: number;
  name: string;
  fieldIndex: number;
  arrayIndex: number | undefined;
}

const FIELD = /^Fields\[(.*?)\](?:\[(\d+)\])?(?:\[(\d+)\])?$/s;

export function parseSelector(text: string): Selector {
  const header = (HEADERS as readonly string[]).indexOf(text);
  if (header >= 0) return { header, name: text, fieldIndex: 0, arrayIndex: undefined };
  const match = FIELD.exec(text);
  if (!match) {
    throw new TypeError(`"${text}" is no header (${HEADERS.join(", ")}); for a field, write "Fields[${text}]"`);
  }
  const arrayIndex = match[3] === undefined ? undefined : Number(match[3]);
  return { header, name: match[1]!, fieldIndex: Number(match[2] ?? 0), arrayIndex };
}

/** The whole of one occurrence of a field, or with `arrayIndex` one of its elements. A scalar is its own element 0. */
export function readField(
  view: MessageView,
  name: string,
  fieldIndex: number,
  arrayIndex: number | undefined,
): Value | undefined {
  let value = view.field(name);
  if (value === undefined) value = readNested(view, name);
  if (Array.isArray(value) && view.note(name)?.repeated) value = value[fieldIndex];
  else if (fieldIndex !== 0) return undefined;
  if (arrayIndex === undefined) return value;
  if (Array.isArray(value)) return value[arrayIndex];
  return arrayIndex === 0 ? value : undefined;
}

function readNested(view: MessageView, path: string): Value | undefined {
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const value = descend(view.field(path.slice(0, dot)), path.slice(dot + 1));
    if (value !== undefined) return value;
  }
  return undefined;
}

/** Keys may hold dots themselves, so at each level the whole rest of the path is tried first. */
function descend(parent: Value | undefined, path: string): Value | undefined {
  if (!is_record(parent) && !Array.isArray(parent)) return undefined;
  const child = (key: string): Value | undefined =>
    Array.isArray(parent) ? (/^\d+$/.test(key) ? parent[Number(key)] : undefined) : get_key(parent, key);
  let value = child(path);
  for (let dot = path.indexOf("."); value === undefined && dot >= 0; dot = path.indexOf(".", dot + 1)) {
    value = descend(child(path.slice(0, dot)), path.slice(dot + 1));
  }
  return value;
}

export class ObjectView implements MessageView {
  private readonly object: Message;

  constructor(message: Message) {
    this.object = message;
  }

  header(index: number): Value | undefined {
    const header = HEADERS[index]!;
    return this.object[header] ?? (header === "Severity" ? DEFAULT_SEVERITY : undefined);
  }

  field(name: string): Value | undefined {
    return get_key(this.object.Fields, name);
  }

  note(name: string): FieldNote | undefined {
    return field_note(this.object.Fields, name);
  }

  message(): Message {
    return this.object;
  }
}

/** Compiles a name that `read_message` would take into a function that reads it. */
export function viewReader(name: string): (view: MessageView) => Value | undefined {
  const { header, name: fieldName, fieldIndex, arrayIndex } = parseSelector(name);
  return header >= 0 ? (view) => view.header(header) : (view) => readField(view, fieldName, fieldIndex, arrayIndex);
}

/** Compiles a name that `read_message` would take into a function that reads it from a message object. */
export function message_reader(name: string): (message: Message) => Value | undefined {
  const read = viewReader(name);
  return (message) => read(new ObjectView(message));
}
