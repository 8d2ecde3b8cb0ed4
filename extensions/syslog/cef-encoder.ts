import { text_of, text_template } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { define_encoder, type Fields, is_record, type Message, OptionError, option } from "hindcast/sandbox";
import { FORMATS, HEADER_OPTIONS, type LineWriter, lineWriter, oneLine } from "./header.ts";
import { severityOf } from "./priority.ts";

export const spec = define_encoder({
  name: "encoders.cef",
  summary: "Writes a message in ArcSight's Common Event Format, bare or as a line of syslog.",
  details: `In the options for the parts of an event, \`%name%\` is a header or field. The \`Timestamp\` is in milliseconds.
A Metlog client writes its own CEF: of a message with the field \`cef_meta\`, the \`Payload\` is passed on, under that
field's \`syslog_facility\`, \`syslog_priority\` and \`syslog_ident\`.`,
  options: {
    vendor: option.string("The device's vendor.", { default: "Hindcast" }),
    product: option.string("The device's product.", { default: "%Logger%" }),
    version: option.string("The device's version.", { default: "1" }),
    signature_id: option.string("The id of the kind of event. If it comes out empty, `log`.", { default: "%Type%" }),
    name: option.string("What happened. If it comes out empty, the `signature_id`.", { default: "%Payload%" }),
    severity: option.string(
      "From 0 to 10. Where it gives no such number, the message's `Severity` is put on that scale.",
    ),
    extensions: option.table(
      "The keys and values to write, less those that come out empty. By default `rt`, `dvchost`, `dvcpid`, `msg` and every field.",
      option.string("A value."),
    ),
    syslog: option.choice("The syslog header to put before the event.", ["none", ...FORMATS], { default: "none" }),
    ...HEADER_OPTIONS,
  },
  examples: [
    {
      options: {
        vendor: "Example",
        product: "Shop",
        name: "Login failed",
        extensions: { rt: "%Timestamp%", src: "%remote_addr%", suser: "%user%" },
        syslog: "rfc3164",
        facility: "auth",
        programname: "shop",
      },
      message: {
        Timestamp: "2024-03-05T10:00:00Z",
        Type: "login",
        Severity: 4,
        Hostname: "web-1",
        Fields: { remote_addr: "192.0.2.3", user: "a=b" },
      },
      output:
        "<36>Mar  5 10:00:00 web-1 shop: CEF:0|Example|Shop|1|login|Login failed|5|rt=1709632800000 src=192.0.2.3 suser=a\\=b\n",
    },
  ],
});

/** By syslog's severity. To CEF, 0 to 3 is low, 4 to 6 medium, 7 and 8 high, and the rest very high. */
const SEVERITIES = [10, 9, 8, 7, 5, 3, 1, 0];
const MAX_NAME = 512;
const NOT_IN_KEY = /[^\w.]/g;
const OWN_KEYS = { rt: "%Timestamp%", dvchost: "%Hostname%", dvcpid: "%Pid%", msg: "%Payload%" };
const ESCAPES: { [character: string]: string } = { "\n": "\\n", "\r": "\\r", "=": "\\=", "\\": "\\\\" };

const options = read_options(spec);
const settings = { format_time: time_formatter("unix_ms") };
const device = [options.vendor, options.product, options.version].map((part) => text_template(part, settings));
const signatureOf = text_template(options.signature_id, settings);
const nameOf = text_template(options.name, settings);
const givenSeverity = text_template(options.severity ?? "");
const extensions = Object.entries(options.extensions ?? OWN_KEYS).map(([key, value]) => {
  if (key !== "" && key.search(NOT_IN_KEY) < 0) return { key, read: text_template(value, settings) };
  throw new OptionError(["extensions", key], `the key ${JSON.stringify(key)} may have only letters, digits, _ and .`);
});
const writeLine: LineWriter =
  options.syslog === "none" ? (_, text) => oneLine(text) : lineWriter(options.syslog, options);

export function encode(): string {
  const message = read_message();
  const metlog = message.Fields?.cef_meta;
  if (is_record(metlog) && message.Payload) return writeLine(underMetlog(message, metlog), message.Payload);
  const signature = signatureOf(message) || "log";
  const parts = [...device.map((read) => read(message)), signature, nameOf(message).slice(0, MAX_NAME) || signature];
  const header = parts.map((part) => part.replace(/[\\|]/g, "\\$&").replace(/[\r\n]+/g, " ")).join("|");
  return writeLine(message, `CEF:0|${header}|${cefSeverity(message)}|${pairsOf(message).join(" ")}`);
}

function cefSeverity(message: Message): string | number {
  const given = givenSeverity(message);
  return /^(?:\d|10)$/.test(given) ? given : SEVERITIES[Math.min(Math.max(message.Severity!, 0), 7)]!;
}

function pairsOf(message: Message): string[] {
  const values = new Map<string, string>();
  for (const { key, read } of extensions) {
    const value = read(message);
    if (value !== "") values.set(key, value);
  }
  for (const [name, field] of options.extensions ? [] : Object.entries(message.Fields ?? {})) {
    // A field never takes the place of a header, or of another field.
    let key = name.replace(NOT_IN_KEY, "_") || "_";
    if (values.has(key)) key = `${key}_${values.size}`;
    while (values.has(key)) key += "_";
    const value = text_of(field);
    if (value !== "") values.set(key, value);
  }
  return [...values].map(([key, value]) => `${key}=${value.replace(/[\n\r=\\]/g, (special) => ESCAPES[special]!)}`);
}

function underMetlog(message: Message, { syslog_facility, syslog_priority, syslog_ident }: Fields): Message {
  const Fields = { syslogfacility: syslog_facility ?? null, programname: syslog_ident ?? null };
  return { ...message, Severity: severityOf(syslog_priority) ?? message.Severity, Fields };
}
