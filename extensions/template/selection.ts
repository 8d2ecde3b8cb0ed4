/** The parts of the current message that an encoder writes. */
import { is_header, option, type Value } from "hindcast/sandbox";
import { place_of } from "./value-reader.ts";

export const TIME_FORMAT_OPTIONS = {
  timestamp_format: option.string(
    "How the `Timestamp` is written: `rfc3339`, `unix`, `unix_ms`, `unix_us`, `unix_ns`, a strftime layout, or a Go layout or its name.",
    { default: "rfc3339" },
  ),
  tz: option.string("The zone in which it is written: an IANA name, an offset, or `Local`.", { default: "UTC" }),
};

type TimeWriter = (ns: bigint) => Value;

/** Like `value_reader`, for the current message. It decodes nothing else of that message. */
export function current_reader(name: string, write_time: TimeWriter): () => Value | undefined {
  if (name === "Timestamp") return () => write_time(read_message("Timestamp"));
  const { selector } = place_of(name);
  return () => read_message(selector);
}

/**
 * Compiles a list of names, in which `*` stands for the fields that it does not name. The result visits those that the
 * current message has. A field never passes for a listed header: it goes by `Fields[Type]` beside a `Type`.
 */
export function selection_visitor(
  names: string[],
  write_time: TimeWriter,
): (visit: (key: string, value: Value) => void) => void {
  const headers = new Set<string>(names.filter(is_header));
  const keyOf = (field: string): string => (headers.has(field) ? `Fields[${field}]` : field);
  const named = new Set(names.filter((name) => !is_header(name) && name !== "*").map((name) => place_of(name).name));
  const parts = [...new Set(names)].map((name) => ({
    key: is_header(name) ? name : keyOf(place_of(name).name),
    read: name === "*" ? undefined : current_reader(name, write_time),
  }));

  return (visit) => {
    for (const { key, read } of parts) {
      if (read) {
        const value = read();
        if (value !== undefined) visit(key, value);
        continue;
      }
      const { Fields = {} } = read_message();
      for (const field of Object.keys(Fields)) if (!named.has(field)) visit(keyOf(field), Fields[field]!);
    }
  };
}
