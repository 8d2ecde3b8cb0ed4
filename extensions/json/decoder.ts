import { TIME_OPTIONS, timestamp_reader } from "@hindcast/time";
import { define_decoder, type Fields, is_record, option, parse_json, type Value } from "hindcast/sandbox";
import { fieldCutter } from "./cut.ts";

export const spec = define_decoder({
  name: "decoders.json",
  summary: "Reads a JSON object; its keys become the fields.",
  details: `Each line is one object, or an array of objects, which gives a message for each. Integers keep all their
digits. Values nest at most 100 deep.

For indented JSON, set the input's \`splitter = { start = '^[{[]' }\`: a record then begins at each line that begins
with a bracket.`,
  options: {
    max_fields_size: option.table(
      "The most bytes that a string may have, by its name; dots reach into nested values. A longer one is cut, between characters.",
      option.size("The size."),
      { aliases: ["json_max_fields_size"] },
    ),
    ...TIME_OPTIONS,
  },
  examples: [
    { data: '{"level":"warn","user":{"id":7}}', messages: [{ Fields: { level: "warn", user: { id: 7 } } }] },
    {
      title: "A time, and a field that is cut",
      options: { timestamp_field: "ts", max_fields_size: { "error.stack": 9 } },
      data: '{"ts":1709632800.25,"error":{"stack":"TypeError: cart is undefined"}}',
      messages: [
        { Timestamp: "2024-03-05T10:00:00.250000000Z", Fields: { ts: 1709632800.25, error: { stack: "TypeError" } } },
      ],
    },
  ],
});

const options = read_options(spec);
const readTime = timestamp_reader(options);
const cutters = Object.entries(options.max_fields_size ?? {}).map(([path, size]) => fieldCutter(path, size));

const INDENTED = `If the JSON is indented over several lines, set the splitter's start to '^[{[]'`;

export function decode(data: string): string | undefined {
  let value: Value;
  try {
    value = parse_json(data);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return decodeAgain(data, error);
  }
  if (is_record(value)) return inject(value);
  if (!Array.isArray(value) || !value.every(is_record)) return "expected a JSON object, or an array of objects";
  for (const item of value) {
    const reason = inject(item);
    if (reason !== undefined) return reason;
  }
  return undefined;
}

function inject(fields: Fields): string | undefined {
  const time = readTime?.(fields);
  if (typeof time === "string") return time;
  for (const cut of cutters) cut(fields);
  inject_message({ Timestamp: time, Fields: fields });
  return undefined;
}

/** `trim` also takes the byte-order mark that joining two files leaves at the start of a line. */
function decodeAgain(data: string, error: SyntaxError): string | undefined {
  const text = data.trim();
  if (text === "") return undefined;
  if (text.length < data.length && !/^[ \t]/.test(data)) return decode(text);
  const isPiece = !text.includes("\n") && (/^["}\]]/.test(text) || /[{[,]/.test(text.at(-1)!));
  return `not valid JSON: ${error.message}${isPiece ? `. ${INDENTED}` : ""}`;
}
