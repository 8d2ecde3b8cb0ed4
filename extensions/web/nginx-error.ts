import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { define_decoder, type Fields, option } from "hindcast/sandbox";
import { takeContext } from "./error-context.ts";

export const spec = define_decoder({
  name: "decoders.nginx.error",
  summary: "Reads nginx's error log.",
  details: `An entry may have several lines. Its level becomes the \`Severity\`, and its text the \`Payload\`. \`tid\` is the
thread, and \`connection\` the number after the \`*\`, if there is one. The \`nginx: [emerg] …\` lines that nginx writes to
stderr as it starts are read too; they have no time.`,
  options: {
    tz: TIME_OPTIONS.tz,
    custom_fields: option.boolean(
      "Move the `client`, `server`, `request`, `upstream`, `host` and other pairs at the end of the text into fields.",
      { default: false, aliases: ["nginx_with_custom_fields"] },
    ),
    type: option.string("The `Type` of the messages. By default that of `default_headers`, or else `nginx.error`."),
  },
  splitter: { start: "^(?:\\d{4}/\\d\\d/\\d\\d \\d\\d:\\d\\d:\\d\\d|nginx:) \\[" },
  examples: [
    {
      options: { tz: "Europe/Berlin", custom_fields: true },
      data: '2024/03/05 11:00:00 [error] 41#42: *8 no live upstreams, client: 192.0.2.8, server: shop, request: "GET / HTTP/1.1"',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Type: "nginx.error",
          Severity: 3,
          Pid: 41,
          Payload: "no live upstreams",
          Fields: { tid: 42, connection: 8, client: "192.0.2.8", server: "shop", request: "GET / HTTP/1.1" },
        },
      ],
    },
  ],
});

const LEVELS = ["emerg", "alert", "crit", "error", "warn", "notice", "info", "debug"];
const LEVEL = `\\[(${LEVELS.join("|")})\\]`;
const HEAD = new RegExp(`^([\\d/]{10} [\\d:]{8}) ${LEVEL} (\\d{1,9})#(\\d{1,15}):(?: |$)(?:\\*(\\d{1,15})(?: |$))?`);
const STDERR_HEAD = new RegExp(`^nginx: ${LEVEL} `);

const { tz, custom_fields, type } = read_options(spec);
const parseTime = time_parser("%Y/%m/%d %H:%M:%S", { tz });

export function decode(data: string, default_headers?: Message): string | undefined {
  const Type = type ?? default_headers?.Type ?? "nginx.error";
  const entry = data.endsWith("\n") ? data.slice(0, -1) : data;
  const match = HEAD.exec(entry);
  if (!match) return decodeStderr(entry, Type);
  const [head, time, level, pid, tid, connection] = match;
  const Timestamp = parseTime(time!);
  if (Timestamp === undefined) return `there is no such time as ${time}`;
  const fields: Fields = { tid: +tid! };
  if (connection !== undefined) fields.connection = +connection;
  const text = entry.slice(head.length);
  const Payload = custom_fields ? takeContext(text, fields) : text;
  inject_message({ Timestamp, Type, Severity: LEVELS.indexOf(level!), Pid: +pid!, Payload, Fields: fields });
  return undefined;
}

function decodeStderr(entry: string, Type: string): string | undefined {
  const match = STDERR_HEAD.exec(entry);
  if (!match) return 'expected a time, a level and a process, as in "2024/03/05 10:00:00 [error] 41#41: "';
  inject_message({ Type, Severity: LEVELS.indexOf(match[1]!), Payload: entry.slice(match[0].length) });
  return undefined;
}
