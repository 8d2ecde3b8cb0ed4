import {
  define_decoder,
  type Field,
  type Fields,
  HEADERS,
  is_record,
  type NamedField,
  set_key,
  type Value,
} from "hindcast/sandbox";
import { openEnvelope } from "./envelope.ts";

export const spec = define_decoder({
  name: "decoders.heka.json",
  summary: "Reads a whole message written as JSON: Mozilla's mozlog format, or the output of `encoders.json`.",
  details: `\`Timestamp\` is in nanoseconds or RFC 3339. \`Fields\` is an object, or a list of \`{ name, value }\` in which a
name may repeat. A field may be an object of \`value\` with \`representation\` or \`value_type\`. A key that is no header
becomes a field, unless \`Fields\` has one of that name.`,
  options: {},
  examples: [
    {
      data: '{"Timestamp":1709632800123456789,"Type":"request","Pid":77,"Fields":{"path":"/","size":{"value":512,"representation":"B"}}}',
      messages: [
        { Timestamp: "2024-03-05T10:00:00.123456789Z", Type: "request", Pid: 77, Fields: { path: "/", size: 512 } },
      ],
    },
  ],
});

const NAMES = Object.fromEntries([...HEADERS, "Fields" as const].map((name) => [name, name]));
const NOTE_KEYS = ["value", "representation", "value_type"];

export function decode(data: string): string | undefined {
  const opened = openEnvelope(data, NAMES);
  if (typeof opened === "string") return opened;
  const { envelope, strays } = opened;
  const fields = envelope.Fields ?? {};
  if (Array.isArray(fields)) {
    if (!fields.every(isNamed)) return "in a list of Fields, each entry needs a name and a value";
    inject_message({ ...envelope, Fields: withStrays(fields as Value[] & NamedField[], strays) } as NewMessage);
  } else if (is_record(fields)) {
    inject_message({ ...envelope, Fields: withNotes(strays ? { ...strays, ...fields } : fields) } as NewMessage);
  } else return "Fields must be an object or a list";
  return undefined;
}

function isNamed(entry: Value): boolean {
  return is_record(entry) && typeof entry.name === "string" && entry.value !== undefined;
}

function withStrays(list: NamedField[], strays: Fields | undefined): NamedField[] {
  if (strays === undefined) return list;
  const taken = new Set(list.map(({ name }) => name));
  return list.concat(Object.entries(strays).flatMap(([name, value]) => (taken.has(name) ? [] : { name, value })));
}

/** An object with any other key, or with `value` alone, is a nested value like any other. */
function withNotes(fields: { [name: string]: Value | Field }): typeof fields {
  for (const name of Object.keys(fields)) {
    const entry: unknown = fields[name];
    if (!is_record(entry) || entry.value === undefined) continue;
    const keys = Object.keys(entry);
    if (keys.length > 1 && keys.every((key) => NOTE_KEYS.includes(key)))
      set_key(fields, name, field(entry.value, entry));
  }
  return fields;
}
