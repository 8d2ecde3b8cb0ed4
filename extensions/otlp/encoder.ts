import { value_template } from "@hindcast/template";
import { define_encoder, type Fields, type Message, option, type Value } from "hindcast/sandbox";
import { MAX_NESTING, MAX_VALUES, Wire } from "./wire.ts";

export const spec = define_encoder({
  name: "encoders.otlp",
  summary: "Writes a message as an OpenTelemetry log record, in protobuf.",
  details: `Each record is a whole \`ExportLogsServiceRequest\`, and so are several in a row.

| Of the message | In the log record |
|---|---|
| \`Timestamp\`, \`Severity\`, \`Payload\` | Its time, severity and body |
| \`Uuid\`, \`Type\` | The attributes \`log.record.uid\` and \`hindcast.type\` |
| \`Logger\`, \`Hostname\`, \`Pid\` | The resource's \`service.name\`, \`host.name\` and \`process.pid\` |
| \`Fields[trace_id]\`, \`Fields[span_id]\` | Its trace and span, if they are 32 and 16 hex digits |
| Other fields | Attributes, with their types |

An integer beyond 64 bits is written as text, and what nests more than ${MAX_NESTING} deep as JSON. A message with more than
${MAX_VALUES} values is refused.`,
  options: {
    resource: option.table(
      "More attributes of the resource, or other values for those three. `%name%` stands for a header or a field. One that comes out empty is left out.",
      option.any(""),
      { default: {} },
    ),
  },
});

const RESOURCE_LOGS = 1;
const IN_RESOURCE_LOGS = { resource: 1, scopeLogs: 2 };
const RESOURCE_ATTRIBUTES = 1;
const LOG_RECORDS = 2;
const RECORD = { time: 1, severity: 2, severityText: 3, body: 5, attributes: 6 };
const IDS = new Map([
  ["trace_id", { field: 9, form: /^(?!0+$)[\da-f]{32}$/i }],
  ["span_id", { field: 10, form: /^(?!0+$)[\da-f]{16}$/i }],
]);

/** By syslog's severity, as OpenTelemetry's data model maps it. */
const SEVERITIES = [21, 19, 18, 17, 13, 10, 9, 5];
const SEVERITY_TEXTS = ["emergency", "alert", "critical", "error", "warning", "notice", "info", "debug"];

const RESOURCE = { "service.name": "%Logger%", "host.name": "%Hostname%", "process.pid": "%Pid%" };
const resource = Object.entries({ ...RESOURCE, ...read_options(spec).resource }).map(
  ([key, source]) => [key, value_template(source as Value)] as const,
);

export function encode(): Uint8Array {
  const message = read_message();
  const wire = new Wire().open(RESOURCE_LOGS).open(IN_RESOURCE_LOGS.resource);
  for (const [key, read] of resource) {
    const value = read(message);
    if (value !== undefined && value !== "") wire.keyValue(RESOURCE_ATTRIBUTES, key, value);
  }
  wire.close().open(IN_RESOURCE_LOGS.scopeLogs).open(LOG_RECORDS);
  writeRecord(wire, message);
  return wire.close().close().close().finish();
}

function writeRecord(wire: Wire, { Uuid, Timestamp, Type, Severity, Payload, Fields = {} }: Message): void {
  // OTLP has no time before 1970. Without one, the server takes its own.
  if (Timestamp! > 0n) wire.fixed64(RECORD.time, Timestamp!);
  if (SEVERITIES[Severity!]) {
    wire.enumerated(RECORD.severity, SEVERITIES[Severity!]!);
    wire.text(RECORD.severityText, SEVERITY_TEXTS[Severity!]!);
  }
  if (Payload !== undefined) wire.anyValue(RECORD.body, Payload);
  writeHeader(wire, "log.record.uid", Uuid, Fields);
  writeHeader(wire, "hindcast.type", Type, Fields);
  for (const name of Object.keys(Fields)) {
    const value = Fields[name]!;
    const id = IDS.get(name);
    if (id && typeof value === "string" && id.form.test(value)) wire.bytes(id.field, bytesOfHex(value));
    else wire.keyValue(RECORD.attributes, name, value);
  }
}

/** A key may occur only once, and a field of that name has the better claim. */
function writeHeader(wire: Wire, key: string, value: string | undefined, fields: Fields): void {
  if (value !== undefined && !Object.hasOwn(fields, key)) wire.keyValue(RECORD.attributes, key, value);
}

function bytesOfHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/../g)!, (pair) => Number.parseInt(pair, 16));
}
