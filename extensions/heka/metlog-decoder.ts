import { define_decoder, is_record, parse_rfc3339, to_json } from "hindcast/sandbox";
import { openEnvelope } from "./envelope.ts";

export const spec = define_decoder({
  name: "decoders.metlog",
  summary: "Reads the JSON events that Metlog's clients send.",
  details: `\`type\`, \`timestamp\`, \`logger\`, \`severity\`, \`payload\`, \`env_version\`, \`metlog_pid\` and
\`metlog_hostname\` become headers, and \`fields\` the fields. A time without a zone is in UTC. A payload that is not text
is kept as JSON. Any other key becomes a field, unless \`fields\` has one of that name.`,
  options: {},
  examples: [
    {
      data: '{"type":"timer","timestamp":"2012-03-20T10:00:00.250000","logger":"sync","severity":6,"payload":"42","fields":{"name":"db.query","rate":0.5},"env_version":"0.8","metlog_pid":77,"metlog_hostname":"web-1"}',
      messages: [
        {
          Timestamp: "2012-03-20T10:00:00.250000000Z",
          Type: "timer",
          Logger: "sync",
          Severity: 6,
          Payload: "42",
          EnvVersion: "0.8",
          Pid: 77,
          Hostname: "web-1",
          Fields: { name: "db.query", rate: 0.5 },
        },
      ],
    },
  ],
});

const NAMES = {
  type: "Type",
  timestamp: "Timestamp",
  logger: "Logger",
  severity: "Severity",
  payload: "Payload",
  env_version: "EnvVersion",
  metlog_pid: "Pid",
  metlog_hostname: "Hostname",
  fields: "Fields",
} as const;

export function decode(data: string): string | undefined {
  const opened = openEnvelope(data, NAMES);
  if (typeof opened === "string") return opened;
  const { envelope, strays } = opened;
  const { Timestamp: time, Payload: payload, Fields: fields = {} } = envelope;
  if (!is_record(fields)) return "fields must be an object";
  if (time !== undefined) {
    envelope.Timestamp = typeof time === "string" ? (parse_rfc3339(time) ?? parse_rfc3339(`${time}Z`)) : undefined;
    if (envelope.Timestamp === undefined) {
      return `timestamp is ${to_json(time).slice(0, 60)}; it must look like "2012-03-20T10:00:00.250000"`;
    }
  }
  if (payload !== undefined && typeof payload !== "string") envelope.Payload = to_json(payload);
  envelope.Fields = strays ? { ...strays, ...fields } : fields;
  inject_message(envelope as NewMessage);
  return undefined;
}
