import { TIME_OPTIONS } from "@hindcast/time";
import { define_decoder, option, type SubDecoder } from "hindcast/sandbox";
import type { Entry } from "./line/entry.ts";
import { lineParser } from "./line/parser.ts";
import { MAX_NAMES } from "./line/structured-data.ts";
import { templateParser } from "./template/parser.ts";

export const spec = define_decoder({
  name: "decoders.syslog",
  summary: "Reads syslog: RFC 3164, RFC 5424, log files, or any rsyslog template.",
  details: `Without a \`template\`, each line's format is told from the line. It gives \`Timestamp\`, \`Severity\`,
\`Hostname\`, \`Pid\` and \`Payload\`, and the fields \`syslogfacility\`, \`programname\`, \`msgid\` and
\`structured_data\` (id → name → value, or a list where a name repeats). What a line lacks stays unset. A process id that
is no number is the field \`procid\`. Structured data that is faulty, or has over ${MAX_NAMES} names, stays in \`Payload\`.
One space and a byte order mark before the text are dropped; rsyslog's \`#012\` for a line break stays as it is.`,
  options: {
    template: option.string(
      "An rsyslog template: its string, its whole statement, or a name such as `RSYSLOG_FileFormat`. Other properties and variables become fields of their names.",
    ),
    tz: TIME_OPTIONS.tz,
    year: option.integer(
      "The year of times that name none. By default, the latest that puts them at most a week ahead of now.",
      { min: 1678, max: 2261 },
    ),
    type: option.string("The `Type` of the messages."),
    sub_decoders: option.table(
      "Decoders for the text, by program name. `postfix` also serves `postfix/smtpd`, and `*` serves all others.",
      option.decoder("A decoder's name, or `{ module, options }`."),
    ),
    on_sub_error: option.choice(
      "When a sub-decoder rejects the text: fail the line, or keep its message with the text in `Payload`.",
      ["fail", "keep"],
      { default: "fail" },
    ),
    payload_keep: option.boolean("Keep the whole line in `Payload` where a sub-decoder sets none.", { default: false }),
  },
  examples: [
    {
      title: "RFC 5424",
      data: '<165>1 2024-03-05T11:00:00.003+01:00 web-1 shop 77 SALE [cart@32473 items="3"] order placed',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.003000000Z",
          Severity: 5,
          Hostname: "web-1",
          Pid: 77,
          Payload: "order placed",
          Fields: {
            syslogfacility: 20,
            programname: "shop",
            msgid: "SALE",
            structured_data: { "cart@32473": { items: "3" } },
          },
        },
      ],
    },
    {
      title: "An old log file, by its template",
      options: {
        type: "RSYSLOG_TraditionalFileFormat",
        template: "%TIMESTAMP% %HOSTNAME% %syslogtag%%msg:::sp-if-no-1st-sp%%msg:::drop-last-lf%\\n",
        tz: "America/Los_Angeles",
        year: 2014,
      },
      data: "Feb 10 12:58:58 trink-x230 kernel: imklog 5.8.6, log source = /proc/kmsg started.",
      messages: [
        {
          Timestamp: "2014-02-10T20:58:58.000000000Z",
          Type: "RSYSLOG_TraditionalFileFormat",
          Severity: 7,
          Hostname: "trink-x230",
          Payload: "imklog 5.8.6, log source = /proc/kmsg started.",
          Fields: { programname: "kernel" },
        },
      ],
    },
    {
      title: "A program that logs JSON",
      options: { sub_decoders: { shop: "decoders.json" } },
      data: '<14>Mar  5 10:00:00 web-1 shop[77]: {"items":3}',
      messages: [{ Hostname: "web-1", Pid: 77, Fields: { syslogfacility: 1, programname: "shop", items: 3 } }],
    },
  ],
});

const { template, tz, year, type, sub_decoders = {}, on_sub_error, payload_keep } = read_options(spec);
const parse = template === undefined ? lineParser({ tz, year }) : templateParser(template, { tz, year });
const subDecoders = new Map(Object.entries(sub_decoders));
let hasWarned = false;

export function decode(data: string): string | undefined {
  const line = withoutTrailer(data);
  const entry = parse(line);
  if (typeof entry === "string") return entry;
  entry.Type = type;
  if (!hasWarned && line.includes("\r")) warnOfLineEnds(line);
  const subDecoder = subDecoders.size > 0 && entry.Payload !== undefined ? subDecoderFor(entry) : undefined;
  if (subDecoder) {
    const messages = subDecoder.decode(entry.Payload!, { ...entry, Payload: payload_keep ? line : undefined });
    if (typeof messages !== "string") {
      for (const message of messages) inject_message(message);
      return undefined;
    }
    if (on_sub_error === "fail") return `${subDecoder.name}: ${messages}`;
  }
  inject_message(entry);
  return undefined;
}

export function flush(reason: "end" | "quiet"): void {
  for (const subDecoder of subDecoders.values()) {
    for (const message of subDecoder.flush(reason, { Type: type })) inject_message(message);
  }
}

/** It is not cut there, since a sender could then forge lines in another's name. */
function warnOfLineEnds(line: string): void {
  const next = line.split("\r", 2)[1]!;
  if (next === "" || next.startsWith("\n") || typeof parse(next) === "string") return;
  hasWarned = true;
  const cure = String.raw`if they end its lines, set splitter = { type = "delimiter", delimiter = "\r" }`;
  console.warn(`a record has carriage returns with more syslog after them, and is one message; ${cure}`);
}

/** A datagram comes with whatever its sender ends messages with. */
function withoutTrailer(data: string): string {
  let end = data.length;
  if (data[end - 1] === "\0") end--;
  if (data[end - 1] === "\n") end -= data[end - 2] === "\r" ? 2 : 1;
  return end === data.length ? data : data.slice(0, end);
}

function subDecoderFor({ Fields }: Entry): SubDecoder | undefined {
  const program = (Fields.programname as string | undefined) ?? "";
  return subDecoders.get(program) ?? subDecoders.get(program.split(/[/(]/, 1)[0]!) ?? subDecoders.get("*");
}
