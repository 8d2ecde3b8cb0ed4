import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { annotate, define_decoder, option } from "hindcast/sandbox";
import { readComments } from "./mysql/comments.ts";
import { truncate } from "./mysql/truncate.ts";

const TIME_LINE = String.raw`# Time: (\d{4}-\S{15,40}|\d{6} [ \d]?\d:\d\d:\d\d(?:\.\d{1,9})?)`;
const BANNER_LINE = String.raw`\S.{0,512}, Version: .{1,256} started with:`;

export const spec = define_decoder({
  name: "decoders.mysql.slow_query",
  summary: "Reads the slow query log of MySQL, Percona Server and MariaDB.",
  details: `The statement becomes the \`Payload\`, and the \`Type\` is \`mysql.slow-query\` unless the input sets one. The fields
are \`User\`, \`Host\`, \`Ip\` and each \`Name: value\` of the comment lines; numbers are numbers. MariaDB's query plan is in
\`explain\`, and any other comment in \`comments\`. An entry with a \`use\` line and no \`Schema\` takes it from there.

The \`Timestamp\` is that of the entry's \`SET timestamp\`, with the fraction of its \`# Time\` line if that names the same
second. The banner that the server writes when it opens the log gives no message.

The log does not escape statements, so a line inside one that looks like \`# User@Host: …\` begins a new entry.`,
  options: {
    truncate_sql: option.integer(
      "Cut the statement to so many bytes and add `...`. A negative number takes so many off its end. No character is cut in two.",
    ),
    tz: { ...TIME_OPTIONS.tz, doc: "The zone of a `# Time` line that names none, as MariaDB's does." },
  },
  splitter: { start: `^(?:# User@Host: |${TIME_LINE}$|${BANNER_LINE}$)` },
  examples: [
    {
      data: `# User@Host: shop[shop] @  [192.0.2.13]  Id:    21
# Query_time: 2.500000  Lock_time: 0.000100 Rows_sent: 1  Rows_examined: 90
SET timestamp=1709632800;
SELECT total
FROM carts;`,
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Type: "mysql.slow-query",
          Payload: "SELECT total\nFROM carts;",
          Fields: {
            User: "shop",
            Host: "",
            Ip: "192.0.2.13",
            Id: 21,
            Query_time: 2.5,
            Lock_time: 0.0001,
            Rows_sent: 1,
            Rows_examined: 90,
          },
        },
      ],
    },
  ],
});

const { truncate_sql, tz } = read_options(spec);
const parseTime = time_parser("auto", { tz });
const parseSeconds = time_parser("unix");

const TIME = new RegExp(`^${TIME_LINE}(?:\n|$)`);
const BANNER = new RegExp(
  `^(?:${BANNER_LINE}(?:\n|$))?(?:(?:Tcp port|TCP Port): .*(?:\n|$))?(?:Time\\s+Id Command\\s+Argument$)?`,
);
const SET = /\nSET (?:(?:last_)?insert_id=\d{1,20},){0,2}timestamp=(\d{1,19}(?:\.\d{1,9})?);(?:\n|$)/;
const AFTER_COMMENTS = /\n(?!#)|\n(?=# administrator command: )|$/;
const USE = /\nuse (.{1,256});$/;
const NS_PER_SECOND = 1_000_000_000n;

const SECONDS = { representation: "s", value_type: "double" } as const;
const NOTES = { Query_time: SECONDS, Lock_time: SECONDS };

export function decode(data: string, default_headers?: Message): string | undefined {
  // Only some entries have a Time line, so the splitter has to make it a record of its own.
  const memory = source_state<{ time: string }>();
  const timeLine = TIME.exec(data);
  const entry = timeLine ? data.slice(timeLine[0].length) : data;
  const time = timeLine?.[1] ?? memory.time;
  delete memory.time;
  if (entry === "" && timeLine) memory.time = time;
  if (!entry.startsWith("# User@Host: ")) {
    if (BANNER.exec(entry)![0] === entry) return undefined;
    return 'expected an entry of a slow query log, which begins with "# Time:" or "# User@Host:"';
  }

  const set = SET.exec(entry);
  const end = set ?? AFTER_COMMENTS.exec(entry)!;
  const head = entry.slice(0, end.index);
  const use = USE.exec(head);
  const fields = readComments(head.slice(0, use?.index));
  if (typeof fields === "string") return fields;
  if (fields.User === undefined) return 'expected an account, as in "# User@Host: shop[shop] @ web-1 [192.0.2.13]"';
  if (typeof fields.Query_time !== "number") return 'the entry has no "# Query_time:" line';
  if (use) fields.Schema ??= unquoted(use[1]!);
  if (time !== undefined) fields.Time = time;

  const sql = entry.slice(end.index + end[0].length);
  inject_message({
    Timestamp: timestampOf(set?.[1], time),
    Type: default_headers?.Type ?? "mysql.slow-query",
    Payload: truncate_sql === undefined ? sql : truncate(sql, truncate_sql),
    Fields: typeof fields.Lock_time === "number" ? annotate(fields, NOTES) : fields,
  });
  return undefined;
}

function timestampOf(seconds: string | undefined, time: string | undefined): bigint | undefined {
  const set = seconds === undefined ? undefined : parseSeconds(seconds);
  // The older form is "240305  9:00:00".
  const iso = time?.replace(
    /^(\d\d)(\d\d)(\d\d) +(\d+)/,
    (_, y, m, d, hour) => `20${y}-${m}-${d} ${hour.padStart(2, "0")}`,
  );
  const logged = iso === undefined ? undefined : parseTime(iso);
  return logged !== undefined && logged - (logged % NS_PER_SECOND) === set ? logged : (set ?? logged);
}

function unquoted(name: string): string {
  return /^`.+`$/.test(name) ? name.slice(1, -1).replaceAll("``", "`") : name;
}
