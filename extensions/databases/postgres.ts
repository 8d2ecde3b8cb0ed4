import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { define_decoder, type Fields, option } from "hindcast/sandbox";
import { NUMERIC_NAMES } from "./postgres/escapes.ts";
import { LEVEL_PATTERNS, severityOf } from "./postgres/levels.ts";
import { type PrefixReader, type PrefixValues, prefixReaders } from "./postgres/prefix.ts";

/** Debian's, which also covers PostgreSQL's own `%m [%p] `. */
const USUAL_PREFIX = "%m [%p] %q%u@%d ";
const FILE_D_PREFIX = "%t [%p] => [%l-1] client=%h,db=%d,user=%u ";

export const spec = define_decoder({
  name: "decoders.postgres",
  summary: "Reads PostgreSQL's stderr log, with any log_line_prefix.",
  details: `The text becomes the \`Payload\`, with its further lines as they are logged. The word before it is the field \`level\`
and gives the \`Severity\`. A \`DETAIL\`, \`HINT\`, \`CONTEXT\` or \`STATEMENT\` is a message of its own, with the \`Severity\` of the
report that it belongs to. Levels in other languages give none. A text that begins with \`duration:\` sets \`duration_ms\`.

| Escape | Becomes | Escape | Becomes |
|---|---|---|---|
| \`%m\`, \`%t\`, \`%n\` | \`Timestamp\` | \`%p\` | \`Pid\` |
| \`%u\` | \`user\` | \`%d\` | \`db\` |
| \`%h\` | \`client\` | \`%r\` | \`client\`, \`client_port\` |
| \`%a\` | \`application\` | \`%b\` | \`backend_type\` |
| \`%i\` | \`command_tag\` | \`%e\` | \`sqlstate\` |
| \`%c\` | \`session_id\` | \`%l\` | \`session_line\` |
| \`%s\` | \`session_start\` | \`%P\` | \`leader_pid\` |
| \`%v\` | \`virtual_xid\` | \`%x\` | \`xid\` |
| \`%Q\` | \`query_id\` | \`%L\` | \`local_address\` |

An empty value sets no field. \`%q\` and padding, as in \`%-10u\`, work as they do in PostgreSQL.`,
  options: {
    log_line_prefix: option.string(
      `As postgresql.conf has it. Without it, three are recognised: PostgreSQL's \`%m [%p] \`, Debian's \`${USUAL_PREFIX}\`, and file.d's \`${FILE_D_PREFIX}\`, which also sets \`pid_message_number\`.`,
    ),
    tz: {
      ...TIME_OPTIONS.tz,
      doc: "The server's `log_timezone`. It is needed only where the zone's letters are rare or have several meanings, as `CST` and `IST` do.",
    },
  },
  splitter: { continuation: "^\\t" },
  examples: [
    {
      data: `2024-03-05 14:00:00.120 +04 [300] web-app@shop-db LOG:  duration: 12.500 ms  statement: SELECT id
\tFROM carts`,
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.120000000Z",
          Severity: 6,
          Pid: 300,
          Payload: "duration: 12.500 ms  statement: SELECT id\n\tFROM carts",
          Fields: { user: "web-app", db: "shop-db", level: "LOG", duration_ms: 12.5 },
        },
      ],
    },
    {
      title: "A prefix of your own",
      options: { log_line_prefix: "%t:%r:%u@%d:[%p]:" },
      data: "2024-03-05 10:00:00 UTC:192.0.2.7(50412):ada@shop:[300]:ERROR:  division by zero",
      messages: [
        {
          Severity: 3,
          Payload: "division by zero",
          Fields: { client: "192.0.2.7", client_port: 50412, user: "ada", db: "shop", level: "ERROR" },
        },
      ],
    },
  ],
});

const { log_line_prefix, tz } = read_options(spec);
const parseTime = time_parser("auto", { tz });
const readers = log_line_prefix === undefined ? commonReaders() : prefixReaders(log_line_prefix);

/** PostgreSQL cuts names to 63 bytes, so no prefix comes near this. */
const MAX_PREFIX = 1024;
/** A name may itself hold something like "LOG: ". */
const MAX_TRIES = 4;
const DURATION = /^duration: (\d{1,15}\.\d{1,6}) ms/;

const NO_MATCH =
  log_line_prefix === undefined
    ? 'expected a line like "2024-03-05 10:00:00.120 UTC [300] LOG:  text"; set log_line_prefix as in postgresql.conf'
    : `expected the log_line_prefix ${JSON.stringify(log_line_prefix)}, and then a level such as "LOG:"`;

export function decode(data: string): string | undefined {
  const head = data.slice(0, MAX_PREFIX);
  for (const pattern of LEVEL_PATTERNS) {
    pattern.lastIndex = 0;
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const level = pattern.exec(head);
      if (!level) break;
      const prefix = head.slice(0, level.index);
      for (const read of readers) {
        const values = read(prefix);
        if (values) return inject(values, level[1]!, data.slice(pattern.lastIndex));
      }
    }
  }
  return NO_MATCH;
}

function inject(values: PrefixValues, level: string, Payload: string): string | undefined {
  const Fields: Fields = {};
  const message: Message = { Severity: severityOf(level), Payload, Fields };
  for (const name in values) {
    const text = values[name]!;
    if (name === "Timestamp") {
      message.Timestamp = parseTime(text);
      if (message.Timestamp === undefined)
        return `"${text}" is no time, or its zone is unknown: set tz to the server's log_timezone`;
    } else if (name === "Pid") message.Pid = Number(text);
    else if (text !== "") Fields[name] = NUMERIC_NAMES.has(name) ? integerOf(text) : text;
  }
  Fields.level = level;
  const duration = DURATION.exec(Payload);
  if (duration) Fields.duration_ms = Number(duration[1]);
  inject_message(message);
  return undefined;
}

function integerOf(text: string): number | bigint {
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

function commonReaders(): PrefixReader[] {
  const numbered =
    (read: PrefixReader): PrefixReader =>
    (text) => {
      const values = read(text);
      if (values) values.pid_message_number = `${values.session_line}-1`;
      return values;
    };
  // file.d's go first: with an "@" in a name, Debian's would take all the rest for the user.
  return [...prefixReaders(FILE_D_PREFIX).map(numbered), ...prefixReaders(USUAL_PREFIX)];
}
