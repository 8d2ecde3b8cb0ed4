import { define_filter, type Fields, field_note, option, set_key, type Value } from "hindcast/sandbox";
import { childOf, type Path, pathsFrom, pathsTo } from "./path.ts";
import { type Filtered, setNote, slotOf, withPrefixes } from "./slot.ts";

export const spec = define_filter({
  name: "filters.keep",
  summary: "Keeps the named fields, in that order, and removes all others.",
  details:
    "Headers stay; `filters.remove` takes the `Payload` away. Naming a nested value keeps just that part of its field.",
  options: {
    fields: option.list(
      "The fields to keep. A final `*` stands for the rest of a name, as in `http_*` or `user.*`.",
      option.string("A name."),
      { required: true },
    ),
  },
  examples: [
    {
      options: { fields: ["user.id", "http_*"] },
      message: { Payload: "login", Fields: { user: { id: 7, name: "root" }, http_host: "shop", debug: true } },
      messages: [{ Payload: "login", Fields: { user: { id: 7 }, http_host: "shop" } }],
    },
  ],
});

const { exact, prefixes } = withPrefixes(read_options(spec).fields);
const slots = exact.map((text) => slotOf(text, "fields"));
const names = slots.filter(({ isHeader }) => !isHeader).map(({ name }) => name);

export function filter(message: Filtered): Message {
  const { Fields } = message;
  const paths: Path[] = [];
  for (const name of names) paths.push(...pathsTo(Fields, name));
  for (const prefix of prefixes) for (const path of pathsFrom(Fields, prefix)) paths.push(path);
  message.Fields = pruned(Fields, paths, 0) as Fields;
  for (const [name = "", nested] of paths)
    if (nested === undefined) setNote(message.Fields, name, field_note(Fields, name));
  return message;
}

/** The parts of a value that the paths lead to. All of them agree in their first `depth` keys. */
function pruned(value: Value, paths: Path[], depth: number): Value {
  const kept: Fields = {};
  const nested = new Map<string, Path[] | "whole">();
  for (const path of paths) {
    const key = path[depth]!;
    const earlier = nested.get(key) ?? [];
    if (earlier !== "whole") earlier.push(path);
    nested.set(key, path.length === depth + 1 ? "whole" : earlier);
  }
  for (const [key, below] of nested) {
    const child = childOf(value, key) as Value;
    set_key(kept, key, below === "whole" ? child : pruned(child, below, depth + 1));
  }
  return Array.isArray(value) ? Object.values(kept) : kept;
}
