import { format_rfc3339, is_header, type Message, message_reader, type Value } from "hindcast/sandbox";

export interface Place {
  /** As `read_message` takes it. */
  selector: string;
  /** Without `Fields[` and `]`. */
  name: string;
}

/** Where a name that a user wrote points: a header's name is that header, and any other a field. */
export function place_of(name: string): Place {
  if (is_header(name)) return { selector: name, name };
  const inner = /^Fields\[(.*?)\]((?:\[\d+\]){0,2})$/s.exec(name);
  return inner ? { selector: name, name: inner[1]! + inner[2]! } : { selector: `Fields[${name}]`, name };
}

/** Compiles `Type`, `status`, `user.id` or `Fields[Type]`. The `Timestamp` is read as text. */
export function value_reader(
  name: string,
  format_time: (ns: bigint) => string = format_rfc3339,
): (message: Message) => Value | undefined {
  if (name !== "Timestamp") return message_reader(place_of(name).selector);
  return ({ Timestamp }) => (Timestamp === undefined ? undefined : format_time(Timestamp));
}
