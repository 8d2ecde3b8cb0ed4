import { quoted, TYPE_OPTIONS, type_converter } from "@hindcast/template";
import { TIME_OPTIONS, timestamp_reader } from "@hindcast/time";
import { define_decoder, OptionError, option } from "hindcast/sandbox";
import { cellsOf, UNCLOSED } from "./cells.ts";
import { fieldsOf, isFiller } from "./fields.ts";
import { hasWideRow, headerIndex, type Layout, layoutOf, type Settings } from "./layout.ts";
import { plainNumbers } from "./numbers.ts";
import { eachLine, endsInQuotes } from "./rows.ts";
import { separatorOf } from "./separator.ts";

export const spec = define_decoder({
  name: "decoders.csv",
  summary: "Reads rows of CSV; the columns become the fields.",
  details: `The names come from \`fields\`, or else from each source's header row. A repeated name becomes \`name_2\`, and a
value in a column with no name \`column_3\`. Values are text unless \`types\` says otherwise.

Empty rows, a repeat of the header and Excel's \`sep=;\` line are passed over. So are up to ten lines of one cell above
the header, with a warning. A quoted cell may hold line breaks. A row has at most 16,384 cells.`,
  splitter: { keep_blank: true },
  options: {
    fields: option.list("The names of the columns, for data with no header row.", option.string("A name."), {
      aliases: ["names"],
    }),
    separator: option.string(
      "What stands between cells. By default the first row tells which it is of comma, semicolon, tab and `|`.",
      { aliases: ["field_separator", "delimiter"] },
    ),
    quote: option.string('The character that quotes a cell, or `""` if none does.', { default: '"' }),
    trim: option.boolean("Remove the spaces around cells. By default, if the header has one after each separator."),
    skip_lines: option.integer("How many lines to pass over at the start of each source.", { default: 0, min: 0 }),
    ragged: option.boolean("Accept rows with fewer or more cells than there are columns.", { default: false }),
    max_row_size: option.size("How far to look for the end of a quoted cell. With 0, a row ends with its line.", {
      default: "1MiB",
    }),
    ...TYPE_OPTIONS,
    decimal_mark: option.choice(
      "For the numbers of `types`, whose thousands may then be grouped. Without it, `1.234` between semicolons is refused as ambiguous.",
      [".", ","],
    ),
    ...TIME_OPTIONS,
  },
  examples: [
    {
      title: "A header row",
      options: { types: { items: "integer" } },
      data: 'user;items;note\nada;3;"two\nlines"',
      messages: [{ Fields: { user: "ada", items: 3, note: "two\nlines" } }],
    },
    {
      title: "Named fields",
      options: { fields: ["time", "user"], timestamp_field: "time" },
      data: "1709632800,ada",
      messages: [{ Timestamp: "2024-03-05T10:00:00.000000000Z", Fields: { time: "1709632800", user: "ada" } }],
    },
  ],
});

interface Memory {
  skipped: number;
  /** What a `sep=` line named. */
  separator: string;
  /** The rows so far, until it is clear which is the header. */
  head: string[];
  layout: Layout;
  /** A row whose quoted cell is not closed yet. */
  open: string;
}

type Source = Partial<Memory>;

/** Is told of a row that gives no message. */
type Refuse = (reason: string, row: string) => void;

const options = read_options(spec);
const { fields: names, quote, trim, skip_lines, ragged, max_row_size } = options;
if (quote.length > 1 || /\s/.test(quote)) throw new OptionError("quote", 'quote must be one character, or ""');
if (names && (!names.some(Boolean) || names.some((name, index) => name && names.indexOf(name) < index))) {
  throw new OptionError("fields", "fields must name at least one column, and none twice");
}
const separators = options.separator === undefined ? [",", ";", "\t", "|"] : [separatorOf(options.separator, quote)];
const convert = type_converter(options);
const numbers = Object.entries(options.types ?? {}).flatMap(([name, type]) =>
  type === "number" || type === "integer" ? name : [],
);
const readTime = timestamp_reader(options);

const NAMES_SEPARATOR = /^"?sep=(.)"?$/i;

export function decode(data: string): string | undefined {
  const source = source_state<Memory>();
  if (data.includes("\n") || data.includes("\r")) {
    eachLine(data, (line, lineEnd) => takeLine(source, line, lineEnd, reject_record));
    return undefined;
  }
  let failure: string | undefined;
  // A failure would take back the rows that were held in `head`, and shows only the last line of its own row.
  takeLine(
    source,
    data,
    "\n",
    source.head
      ? reject_record
      : (reason, row) => {
          failure = row === data ? reason : `${reason}. The whole row: ${row}`;
        },
  );
  return failure;
}

/** A writer may pause anywhere, even in a cell or after a title, so little is settled until the source ends. */
export function flush(reason: string): string | undefined {
  const source = source_state<Memory>();
  const { head = [], open } = source;
  if (head.length > 1 && (reason === "end" || !hasWideRow(head, settingsOf(source)))) readHead(source, true);
  if (reason !== "end" || open === undefined) return undefined;
  delete source.open;
  if (head.length <= 1) return `${UNCLOSED}. The whole row: ${open}`;
  reject_record(UNCLOSED, open);
  return undefined;
}

function settingsOf({ separator }: Source): Settings {
  return { separators: separator && separators.length > 1 ? [separator] : separators, quote, trim, fields: names };
}

function takeLine(source: Source, line: string, lineEnd: string, refuse: Refuse): void {
  if (skip_lines > (source.skipped ?? 0)) {
    source.skipped = (source.skipped ?? 0) + 1;
    return;
  }
  const { layout, open } = source;
  let row = line;
  if (layout && open === undefined) {
    // The usual case, in which one pass over the line is enough.
    const cells = cellsOf(line, layout);
    if (cells !== UNCLOSED) {
      takeCells(cells, line, layout, refuse);
      return;
    }
  } else if (open !== undefined) {
    row = open + lineEnd + line;
    delete source.open;
  }
  const dialects = layout
    ? [layout]
    : settingsOf(source).separators.map((separator) => ({ separator, quote, trim: true }));
  if (!endsInQuotes(line, open !== undefined, dialects)) takeRow(source, row, refuse);
  else if (row.length < max_row_size) source.open = row;
  else refuse(`${UNCLOSED} within max_row_size`, row);
}

function takeRow(source: Source, row: string, refuse: Refuse): void {
  if (!source.layout) {
    const named = NAMES_SEPARATOR.exec(row);
    if (named) source.separator = named[1]!;
    if (named || !/[^\s,;|"]/.test(row)) return;
    if (!names) {
      source.head = [...(source.head ?? []), row];
      readHead(source, false);
      return;
    }
    const layout = layoutOf(row, settingsOf(source));
    const cells = cellsOf(row, layout);
    // A title or a damaged row must not settle the separator for all that follow.
    if (typeof cells !== "string" && cells.length === names.length) source.layout = layout;
    takeCells(cells, row, layout, refuse);
  } else takeCells(cellsOf(row, source.layout), row, source.layout, refuse);
}

function readHead(source: Source, isLast: boolean): void {
  const rows = source.head!;
  const settings = settingsOf(source);
  const index = headerIndex(rows, settings, isLast);
  if (index === undefined) return;
  for (const title of rows.slice(0, index)) console.warn(`passed over ${quoted(title)} as a title above the header`);
  const layout = layoutOf(rows[index]!, settings);
  warnOfMissing(layout);
  source.layout = layout;
  delete source.head;
  for (const row of rows.slice(index + 1)) takeCells(cellsOf(row, layout), row, layout, reject_record);
}

function warnOfMissing({ names: columns }: Layout): void {
  const cure = `it has ${quoted(columns.join(", "))}, and if that is not the header, set skip_lines`;
  const warn = (name: string, effect: string): void => {
    if (!columns.includes(name)) console.warn(`the header has no column ${quoted(name)}, so ${effect}; ${cure}`);
  };
  if (options.timestamp_field !== undefined) warn(options.timestamp_field, "rows get the time of their arrival");
  for (const name of Object.keys(options.types ?? {})) warn(name, "its entry in types does nothing");
}

function takeCells(cells: string[] | string, row: string, layout: Layout, refuse: Refuse): void {
  const reason = typeof cells === "string" ? cells : injectCells(cells, row, layout);
  if (reason !== undefined) refuse(reason, row);
}

function injectCells(cells: string[], row: string, layout: Layout): string | undefined {
  if (isFiller(cells, row, layout)) return undefined;
  const fields = fieldsOf(cells, layout, ragged);
  if (typeof fields === "string") return fields;
  const time = readTime?.(fields);
  const reason =
    typeof time === "string"
      ? time
      : (plainNumbers(fields, numbers, options.decimal_mark, layout.separator) ?? convert?.(fields));
  if (reason === undefined) inject_message({ Timestamp: time, Fields: fields });
  return reason;
}
