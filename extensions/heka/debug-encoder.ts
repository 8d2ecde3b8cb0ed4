import {
  define_encoder,
  format_rfc3339,
  HEADERS,
  heka_fields,
  to_base64,
  to_json,
  type Value,
  type ValueType,
} from "hindcast/sandbox";
import { EXAMPLE } from "./example.ts";

export const spec = define_encoder({
  name: "encoders.debug",
  summary: "Lists all of a message for a person to read, in the layout of Hindsight's `heka_debug` output.",
  details: `A field's type is 0 for a string, 1 for bytes (shown in base64), 2 for an integer, 3 for a double and 4 for a
boolean. Text with a line break or another control character in it is shown as a JSON string, so it can neither forge a
line nor steer a terminal.`,
  options: {},
  examples: [
    {
      message: EXAMPLE.message,
      output: `:Uuid: 8e414f01-9d7f-4a48-a5e1-ae92e5954df5
:Timestamp: 2024-03-05T10:00:00.000000000Z
:Type: disk
:Logger: df
:Severity: 4
:Payload: <nil>
:EnvVersion: <nil>
:Pid: <nil>
:Hostname: web-1
:Fields:
    | name: used type: 3 representation: <nil> value: 0.5

`,
    },
  ],
});

const TYPE_NUMBERS: { [type in ValueType]: number } = { string: 0, bytes: 1, integer: 2, double: 3, bool: 4 };
const CONTROL = /[\p{Cc}\u2028\u2029]/u;
/** JSON leaves these as they are. */
const ESCAPES = [...Array.from({ length: 33 }, (_, index) => 0x7f + index), 0x2028, 0x2029].map((code) => ({
  character: String.fromCharCode(code),
  escaped: `\\u${code.toString(16).padStart(4, "0")}`,
}));

export function encode(): string {
  const message = read_message();
  let text = "";
  for (const header of HEADERS) {
    text += `:${header}: ${header === "Timestamp" ? format_rfc3339(message.Timestamp!) : shown(message[header])}\n`;
  }
  text += ":Fields:\n";
  for (const { name, value_type, representation, values } of heka_fields(message.Fields)) {
    const items = value_type === "string" || value_type === "bytes" ? values.map(shown) : values;
    // Joined, the line is one flat string; a template would keep each of its pieces.
    const about = ["    | name:", shown(name), "type:", TYPE_NUMBERS[value_type], "representation:"];
    text += [...about, shown(representation), "value:", `${items.join(",")}\n`].join(" ");
  }
  return `${text}\n`;
}

function shown(value: Value | undefined): string {
  if (value instanceof Uint8Array) return to_base64(value);
  const text = String(value ?? "<nil>");
  if (!CONTROL.test(text)) return text;
  const quoted = to_json(text);
  return CONTROL.test(quoted)
    ? ESCAPES.reduce((rest, { character, escaped }) => rest.split(character).join(escaped), quoted)
    : quoted;
}
