import { current_reader, place_of, TIME_FORMAT_OPTIONS, text_of } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { define_encoder, OptionError, option, type Value } from "hindcast/sandbox";
import { separatorOf } from "./separator.ts";

export const spec = define_encoder({
  name: "encoders.csv",
  summary: "Writes a message as a row of CSV.",
  details: "A cell is quoted where it must be. An absent value is empty, and a nested one is JSON.",
  options: {
    fields: option.list('The columns: headers, fields, or paths such as `"user.id"`.', option.string("A name."), {
      required: true,
    }),
    header: option.boolean(
      "Begin with a row of the columns' names: each new file of `file` and `rolling_file`, and `stdout` at each start.",
      { default: false },
    ),
    separator: option.string("What stands between cells.", { default: ",", aliases: ["field_separator", "delimiter"] }),
    escape_formulas: option.boolean(
      "Put a `'` before text that a spreadsheet would run as a formula: what begins with `=`, `+`, `-` or `@` and is no number.",
      { default: true },
    ),
    ...TIME_FORMAT_OPTIONS,
  },
  examples: [
    {
      options: { fields: ["Timestamp", "user", "change", "note"], timestamp_format: "%Y-%m-%d" },
      message: { Timestamp: "2024-03-05T10:00:00Z", Fields: { user: "=1+1", change: -5, note: 'said "no"' } },
      output: `2024-03-05,'=1+1,-5,"said ""no"""\n`,
    },
  ],
});

const { fields, escape_formulas, timestamp_format, tz, ...options } = read_options(spec);
if (fields.includes("*")) throw new OptionError("fields", "fields must name each column");
const separator = separatorOf(options.separator, '"');
const formatTime = time_formatter(timestamp_format, { tz });
const columns = fields.map((name) => current_reader(name, formatTime));

const FORMULA = /^(?:[\t\r]|[\s\0]*[=+\-@＝＋－＠])/;
const HARMLESS = /^(?:-|[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?)$/i;
/** A spreadsheet cuts at the separator of its own locale, whichever ours is, and a formula could begin there. */
const NEEDS_QUOTES = new RegExp(`[",;\\t\\r\\n|${separator.replace(/[\\\]^-]/g, "\\$&")}]|^\\s|\\s$`);

export const header = options.header ? fields.map((name) => cellOf(place_of(name).name)).join(separator) : undefined;

export function encode(): string {
  const cells = columns.map((read) => cellOf(read()));
  // Readers pass over a row with nothing in it.
  if (!cells.some(Boolean)) cells[0] = '""';
  return cells.join(separator);
}

function cellOf(value: Value | undefined): string {
  let text = text_of(value);
  if (escape_formulas && FORMULA.test(text) && !HARMLESS.test(text)) text = `'${text}`;
  return NEEDS_QUOTES.test(text) ? `"${text.split('"').join('""')}"` : text;
}
