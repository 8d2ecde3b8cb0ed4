import { text_template } from "@hindcast/template";
import {
  define_encoder,
  type Fields,
  format_rfc3339,
  type Message,
  option,
  to_json,
  utf8_length,
} from "hindcast/sandbox";
import { MAX_BRACKETS, MAX_EVENT_BYTES, ravenEvent } from "./raven.ts";

export const spec = define_encoder({
  name: "encoders.sentry",
  summary: "Writes a message as an envelope with one event for Sentry.",
  details: `The event's id is the \`Uuid\`, and its text the first 8192 characters of the \`Payload\`, or else the \`Type\`.
\`Severity\`, \`Logger\` and \`Hostname\` are its level, logger and server name. The fields, but for \`dsn\`, are its extra data.
In the options, \`%name%\` stands for a header or a field, and what comes out empty is left out.

The \`Payload\` of a message of Type \`sentry\` is an event already, as Metlog's Raven client makes it: JSON, plain or packed
with zlib and base64. The message and the options add only the keys that it lacks, and no text or extra data.

An event of more than 1 MiB, or 200 KiB as Raven packs it, is refused, as Sentry would refuse it. So is a
Raven event with more than ${MAX_BRACKETS} opening brackets.`,
  options: {
    environment: option.string('As in `"production"`.'),
    release: option.string("The version of the program that the event is about."),
    tags: option.table(
      'What events can be searched by, as in `{ status = "%status%" }`. A value is cut to one line of 200 characters.',
      option.string(""),
      { default: {} },
    ),
    fingerprint: option.list("Events with the same texts here are one issue.", option.string(""), { default: [] }),
  },
  examples: [
    {
      options: { tags: { status: "%status%" } },
      message: {
        Uuid: "123e4567-e89b-42d3-a456-426614174000",
        Timestamp: "2024-03-05T10:00:00Z",
        Logger: "shop",
        Hostname: "web-1",
        Severity: 3,
        Payload: "cart failed",
        Fields: { status: 500 },
      },
      output: `{"event_id":"123e4567e89b42d3a456426614174000"}
{"type":"event","length":251}
{"event_id":"123e4567e89b42d3a456426614174000","timestamp":"2024-03-05T10:00:00.000000000Z","platform":"other","level":"error","logger":"shop","server_name":"web-1","tags":{"status":"500"},"logentry":{"formatted":"cart failed"},"extra":{"status":500}}
`,
    },
  ],
});

const LEVELS = ["fatal", "fatal", "fatal", "error", "warning", "info", "info", "debug"];
const MAX_TEXT = 8192;
const MAX_TAG = 200;

const options = read_options(spec);
const environmentOf = text_template(options.environment ?? "");
const releaseOf = text_template(options.release ?? "");
const tagReaders = Object.entries(options.tags).map(([key, source]) => [key, text_template(source)] as const);
const fingerprintReaders = options.fingerprint.map((source) => text_template(source));

export function encode(): string {
  const message = read_message();
  const frame = frameOf(message);
  const event = { ...frame, ...(message.Type === "sentry" ? ravenEvent(message.Payload ?? "") : contentOf(message)) };
  const id = typeof event.event_id === "string" ? event.event_id.replaceAll("-", "").toLowerCase() : "";
  event.event_id = /^[\da-f]{32}$/.test(id) ? id : frame.event_id!;
  const json = to_json(event);
  const length = utf8_length(json);
  if (length > MAX_EVENT_BYTES) throw new RangeError(`the event has ${length} bytes; Sentry takes ${MAX_EVENT_BYTES}`);
  return `{"event_id":"${event.event_id}"}\n{"type":"event","length":${length}}\n${json}\n`;
}

/** What every event has. */
function frameOf(message: Message): Fields {
  const tags = tagReaders
    .map(([key, read]) => [
      key,
      read(message)
        .slice(0, MAX_TAG)
        .replace(/[\r\n]/g, " "),
    ])
    .filter(([, value]) => value !== "");
  const fingerprint = fingerprintReaders.map((read) => read(message)).filter(Boolean);
  return {
    event_id: message.Uuid!.replaceAll("-", ""),
    timestamp: format_rfc3339(message.Timestamp!),
    platform: "other",
    level: LEVELS[message.Severity!],
    logger: message.Logger,
    server_name: message.Hostname,
    environment: environmentOf(message) || undefined,
    release: releaseOf(message) || undefined,
    tags: tags.length > 0 ? Object.fromEntries(tags) : undefined,
    fingerprint: fingerprint.length > 0 ? fingerprint : undefined,
  } as Fields;
}

function contentOf({ Payload, Type, Logger, Fields = {} }: Message): Fields {
  const { dsn: _dsn, ...extra } = Fields;
  return { logentry: { formatted: (Payload || Type || Logger || "").slice(0, MAX_TEXT) }, extra };
}
