import {
  annotate,
  type FieldNote,
  type Fields,
  type Header,
  is_header,
  type Message,
  OptionError,
  option,
  parse_rfc3339,
  set_key,
  type Value,
} from "hindcast/sandbox";
import { severityReader } from "./severity.ts";
import { type Captures, type Template, value_template } from "./template.ts";
import { quoted, text_of } from "./text.ts";
import { place_of } from "./value-reader.ts";

export const MESSAGE_OPTIONS = {
  message_fields: option.table(
    'Headers and fields to set. In a value, `%name%` stands for what was captured under that name, or else for the message\'s header or field, and `%%` for a percent sign. A key such as `"size|B"` gives a field a representation.',
    option.any("The value."),
  ),
  severity_map: option.table(
    "The number for each word that `Severity` may be. The numbers 0 to 7 and the usual words, such as `WARN` and `error`, need no entry.",
    option.integer("The severity.", { min: 0, max: 7 }),
  ),
};

export interface BuilderSettings {
  message_fields?: { [key: string]: unknown };
  severity_map?: { [name: string]: number };
  /** The names that the decoder captures. */
  capture_names?: string[];
  /** Reads what is given for `Timestamp`; by default, as RFC 3339. */
  parse_time?: (text: string) => bigint | undefined;
}

interface Assignment {
  name: string;
  read: Template<Value | undefined>;
  /** Only for a header. */
  convert?: HeaderConverter;
}

interface HeaderConverter {
  parse(text: string): string | number | bigint | undefined;
  cure: string;
}

const PID = /^\s*\d{1,10}\s*$/;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** Compiles `message_fields`. The result gives just the headers and fields to set, or a string that says why not. */
export function message_builder(settings: BuilderSettings): Template<Message | string> {
  const converters = headerConverters(settings);
  const assignments: Assignment[] = [];
  const notes: { [name: string]: FieldNote } = {};

  for (const [key, source] of Object.entries(settings.message_fields ?? {})) {
    const pipe = key.indexOf("|");
    const { name } = place_of(pipe < 0 ? key : key.slice(0, pipe));
    const refuse = (why: string): never => {
      throw new OptionError(["message_fields", key], `message_fields: ${why}`);
    };
    if (name === "") refuse(`${quoted(key)} has no name`);
    if (pipe >= 0 && pipe < key.length - 1) set_key(notes, name, { representation: key.slice(pipe + 1) });
    const convert = is_header(key) ? converters(key) : undefined;
    const constant = text_of(source as Value);
    if (convert && !constant.includes("%") && convert.parse(constant) === undefined)
      refuse(`${key} is ${quoted(constant)}; ${convert.cure}`);
    assignments.push({ name, read: value_template(source as Value), convert });
  }

  for (const name of settings.capture_names ?? []) {
    const isWanted = !settings.message_fields || name === "Timestamp" || name === "Severity";
    if (!isWanted || Object.hasOwn(settings.message_fields ?? {}, name)) continue;
    const read = (_message: Message, captures?: Captures): Value | undefined => captures?.[name];
    assignments.push({ name, read, convert: is_header(name) ? converters(name) : undefined });
  }

  const hasFields = assignments.some(({ convert }) => !convert);
  const hasNotes = Object.keys(notes).length > 0;
  return (message, captures) => {
    const built: { [header: string]: unknown } = {};
    const fields: Fields = {};
    for (const { name, read, convert } of assignments) {
      const value = read(message, captures);
      if (value === undefined) continue;
      if (!convert) {
        set_key(fields, name, value);
        continue;
      }
      const text = text_of(value);
      const parsed = convert.parse(text);
      if (parsed !== undefined) built[name] = parsed;
      else if (text !== "") return `${name} is ${quoted(text)}; ${convert.cure}`;
    }
    if (hasFields) built.Fields = hasNotes ? annotate(fields, notes) : fields;
    return built as Message;
  };
}

function headerConverters({ severity_map, parse_time }: BuilderSettings): (header: Header) => HeaderConverter {
  const special: { [header in Header]?: HeaderConverter } = {
    Timestamp: parse_time
      ? { parse: parse_time, cure: "set timestamp_format to a layout that fits it" }
      : { parse: parse_rfc3339, cure: 'it must look like "2024-03-05T10:00:00Z"' },
    Severity: { parse: severityReader(severity_map), cure: "it must be 0 to 7, a usual level, or in severity_map" },
    Pid: {
      parse: (text) => (PID.test(text) && Number(text) < 2 ** 31 ? Number(text) : undefined),
      cure: "it must be a whole number below 2^31",
    },
    Uuid: {
      parse: (text) => (UUID.test(text) ? text : undefined),
      cure: 'it must look like "123e4567-e89b-42d3-a456-426614174000"',
    },
  };
  return (header) => special[header] ?? { parse: (text) => text, cure: "it must be text" };
}
