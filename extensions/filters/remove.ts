import { define_filter, option } from "hindcast/sandbox";
import { pathsFrom, removeAll } from "./path.ts";
import { type Filtered, removableSlotOf, setNote, withPrefixes } from "./slot.ts";

export const spec = define_filter({
  name: "filters.remove",
  summary: "Removes the named fields and headers.",
  details: `Of the headers, \`Payload\`, \`Type\`, \`EnvVersion\` and \`Pid\` can go. An array's element becomes \`null\`. A record
that fails to decode keeps all its text, so use \`filters.redact\` for secrets.`,
  options: {
    fields: option.list(
      "What to remove. A final `*` stands for the rest of a name, as in `debug_*` or `headers.x_*`.",
      option.string("A name."),
      { required: true },
    ),
  },
  examples: [
    {
      options: { fields: ["user.name", "debug_*"] },
      message: { Fields: { user: { id: 7, name: "root" }, debug_sql: "SELECT 1", status: 200 } },
      messages: [{ Fields: { user: { id: 7 }, status: 200 } }],
    },
  ],
});

const { exact, prefixes } = withPrefixes(read_options(spec).fields);
const slots = exact.map((text) => removableSlotOf(text, "fields"));

export function filter(message: Filtered): Message {
  for (const slot of slots) slot.remove(message);
  for (const prefix of prefixes) {
    const paths = pathsFrom(message.Fields, prefix);
    removeAll(message.Fields, paths);
    for (const [name = "", nested] of paths) if (nested === undefined) setNote(message.Fields, name, undefined);
  }
  return message;
}
