/** A header or field that a config names, compiled for changing. */
import { message_builder, place_of, value_reader } from "@hindcast/template";
import {
  annotate,
  type FieldNote,
  type Fields,
  field_note,
  type Header,
  is_header,
  OptionError,
  type Value,
} from "hindcast/sandbox";
import { newPath, pathsTo, putAt } from "./path.ts";

/** A filter's message always has `Fields`. */
export type Filtered = Message & { Fields: Fields };

export interface Slot {
  name: string;
  isHeader: boolean;
  read(message: Message): Value | undefined;
  note(message: Message): FieldNote | undefined;
  /** Throws if a header cannot hold the value. */
  write(message: Filtered, value: Value, note?: FieldNote): void;
  remove(message: Filtered): void;
}

/** The host fills these in again. */
const LASTING_HEADERS = ["Uuid", "Timestamp", "Logger", "Severity", "Hostname"];

/** `optionName` is the option that holds the name, for errors. */
export function slotOf(text: string, optionName: string): Slot {
  const { name, selector } = place_of(text);
  if (name === "" || /\]\[\d+\]$/.test(selector)) {
    throw new OptionError(
      optionName,
      `${optionName}: "${text}" cannot be changed; write a name such as user.id or items.0`,
    );
  }
  return is_header(text) ? headerSlot(text) : fieldSlot(name, selector);
}

/** As `slotOf`, for a value that is going to be taken away. */
export function removableSlotOf(text: string, optionName: string): Slot {
  if (!LASTING_HEADERS.includes(text)) return slotOf(text, optionName);
  throw new OptionError(optionName, `${optionName}: every message has a ${text}; filters.set can copy or replace it`);
}

/** Replaces a field's note, which would otherwise outlive the value that it describes. */
export function setNote(fields: Fields, name: string, note: FieldNote | undefined): void {
  if (field_note(fields, name) !== note) annotate(fields, { [name]: note ?? {} });
}

/** Tells the names that end in `*`, as the prefixes that they stand for, from the others. */
export function withPrefixes(texts: string[]): { exact: string[]; prefixes: string[] } {
  const exact = texts.filter((text) => !text.endsWith("*"));
  return { exact, prefixes: texts.filter((text) => text.endsWith("*")).map((text) => text.slice(0, -1)) };
}

function headerSlot(name: Header): Slot {
  const convert = message_builder({ capture_names: [name] });
  return {
    name,
    isHeader: true,
    read: value_reader(name),
    note: () => undefined,
    write(message, value): void {
      const converted = convert(message, { [name]: value });
      if (typeof converted === "string") throw new TypeError(converted);
      Object.assign(message, converted);
    },
    remove(message): void {
      message[name] = undefined;
    },
  };
}

function fieldSlot(name: string, selector: string): Slot {
  const isFlat = !name.includes(".");
  const flatPath = [name];
  const readNested = value_reader(selector);
  return {
    name,
    isHeader: false,
    // Of a name that repeats, a reader gives only the first occurrence.
    read: (message) =>
      message.Fields && Object.hasOwn(message.Fields, name) ? message.Fields[name] : readNested(message),
    note: ({ Fields }) => field_note(Fields, name),
    write({ Fields }, value, note): void {
      const path = isFlat ? flatPath : (pathsTo(Fields, name)[0] ?? newPath(Fields, name));
      putAt(Fields, path, value);
      if (path.length === 1) setNote(Fields, name, note);
    },
    remove({ Fields }): void {
      if (isFlat) delete Fields[name];
      else for (const path of pathsTo(Fields, name)) putAt(Fields, path, undefined);
      setNote(Fields, name, undefined);
    },
  };
}
