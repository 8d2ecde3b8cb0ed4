import { get_key, is_record, type Message, type Value } from "hindcast/sandbox";
import { text_of } from "./text.ts";
import { value_reader } from "./value-reader.ts";

/** What a decoder found in a record, by name. */
export type Captures = { [name: string]: Value | undefined };

export type Template<T> = (message: Message, captures?: Captures) => T;

interface TextSettings {
  format_time?: (ns: bigint) => string;
  /** Applied to each value that is put in, and never to the template's own text. */
  escape?: (text: string) => string;
}

/** Either `%name%` or `%%`. Any other percent sign stands for itself. */
const PLACEHOLDER = /%(Fields\[[^\]]*\](?:\[\d+\]){0,2}|[\p{L}\p{N}_@$][\p{L}\p{N}_@$.-]*|)%/u;

/** Compiles text with `%name%` in it. A name is a capture if there is one, and else a part of the message. */
export function text_template(source: string, settings: TextSettings = {}): Template<string> {
  const parts = source.split(PLACEHOLDER).map((part, index): string | Template<string> => {
    if (index % 2 === 0) return part;
    if (part === "") return "%";
    const read = lookUp(part, settings.format_time);
    return (message, captures) => {
      const text = text_of(read(message, captures));
      return settings.escape ? settings.escape(text) : text;
    };
  });
  return (message, captures) => {
    let text = "";
    for (const part of parts) text += typeof part === "string" ? part : part(message, captures);
    return text;
  };
}

/** Compiles any value of a config. A `%name%` by itself keeps its value's type, and is absent if that is. */
export function value_template(source: Value): Template<Value | undefined> {
  if (typeof source === "string") {
    const [before, name, after, ...more] = source.split(PLACEHOLDER);
    if (name === undefined) return () => source;
    return name && !before && !after && more.length === 0 ? lookUp(name) : text_template(source);
  }
  if (Array.isArray(source)) {
    const items = source.map(value_template);
    return (message, captures) => items.map((item) => item(message, captures) ?? null);
  }
  if (!is_record(source)) return () => source;
  const members = Object.entries(source).map(([key, value]) => [key, value_template(value)] as const);
  return (message, captures) => {
    const entries = members.map(([key, member]) => [key, member(message, captures)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  };
}

function lookUp(name: string, format_time?: (ns: bigint) => string): Template<Value | undefined> {
  const read = value_reader(name, format_time);
  return (message, captures) => {
    const captured = get_key(captures, name);
    return captured === undefined ? read(message) : captured;
  };
}
