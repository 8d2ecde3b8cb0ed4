import { define_plugin, type Fields, field_note, is_record, option, type Value } from "hindcast/sandbox";
import { injectTable, MAX_TABLE_ROWS, noteNews, tableRow, takeDrawing } from "./charts.ts";
import { shortText } from "./fields.ts";
import { groupingBy } from "./grouping.ts";
import { Memory } from "./memory.ts";
import { groupByOption } from "./options.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "message_schema",
  summary: "Lists the fields that each kind of message has, with their types.",
  details: `It injects the table \`message_schema\`. A row has the group, a \`field\` (a nested one with dots), its \`types\`,
its \`representation\`, the exact \`count\` of messages that had it, and whether it is \`optional\`. No value is shown. By default
it reads all messages, and ticks every 10 seconds.`,
  options: {
    group_by: groupByOption(["Logger", "Type"]),
    max_depth: option.integer("How many levels of nested fields it lists.", { default: 3, min: 1, max: 10 }),
    max_fields: option.integer("How many rows it keeps. A message with yet another field is a failure.", {
      default: MAX_TABLE_ROWS,
      min: 1,
      max: MAX_TABLE_ROWS,
    }),
  },
});

interface Kind {
  count: number;
  /** `lastSeenIn` is the kind's count at that message, since `a.b` may be there both nested and flat. */
  fields: Map<string, { count: number; lastSeenIn: number; types: string[]; representation: string }>;
}

const { group_by, max_depth, max_fields } = read_options(spec);
const FULL = `it has ${max_fields} fields already; narrow message_matcher, or lower max_depth`;

const grouping = groupingBy(group_by);
const memory = new Memory([spec.name, group_by, max_depth], () => ({ rows: 0, kinds: new Map<string, Kind>() }));

export const config = { ticker_interval: 10 };
export const { state } = memory;

export function process_message(): string | undefined {
  const { data } = memory;
  const key = grouping.key();
  if (!data.kinds.has(key)) {
    if (data.rows >= max_fields) return FULL;
    // A kind has a row even with no field.
    data.rows++;
    data.kinds.set(key, { count: 0, fields: new Map() });
  }
  const kind = data.kinds.get(key)!;
  kind.count++;
  noteNews();
  return note(kind, read_message().Fields ?? {}, "", 1) ? undefined : FULL;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  if (!takeDrawing(ns, shutdown)) return;
  const rows = [...memory.data.kinds].flatMap(([key, kind]) => {
    const cells = [...kind.fields].map(([field, { count, types, representation }]): Fields => {
      return { field, types: types.join(", "), representation, count, optional: count < kind.count };
    });
    if (cells.length === 0)
      cells.push({ field: null, types: "", representation: "", count: kind.count, optional: false });
    return cells.map((each) => tableRow({}, grouping.tags(key), each));
  });
  injectTable("message_schema", rows);
}

/** Returns whether there was room for all. */
function note(kind: Kind, fields: Fields, prefix: string, depth: number): boolean {
  let fits = true;
  for (const name of Object.keys(fields)) {
    const value = fields[name]!;
    const path = shortText(prefix + name);
    let known = kind.fields.get(path);
    if (!known) {
      if (kind.fields.size > 0 && memory.data.rows >= max_fields) {
        fits = false;
        continue;
      }
      if (kind.fields.size > 0) memory.data.rows++;
      const representation = shortText(field_note(fields, name)?.representation ?? "");
      known = { count: 0, lastSeenIn: 0, types: [], representation };
      kind.fields.set(path, known);
    }
    if (known.lastSeenIn !== kind.count) known.count++;
    known.lastSeenIn = kind.count;
    const type = typeOf(value);
    if (!known.types.includes(type)) known.types.push(type);
    if (is_record(value) && depth < max_depth && !note(kind, value, `${path}.`, depth + 1)) fits = false;
  }
  return fits;
}

function typeOf(value: Value): string {
  if (typeof value !== "object") return typeof value === "bigint" ? "number" : typeof value;
  return value === null ? "null" : Array.isArray(value) ? "array" : value instanceof Uint8Array ? "bytes" : "object";
}
