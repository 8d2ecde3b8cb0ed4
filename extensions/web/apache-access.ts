import { TIME_OPTIONS } from "@hindcast/time";
import { define_decoder, option } from "hindcast/sandbox";
import { parseApacheFormat } from "./access/apache-format.ts";
import { ACCESS_OPTIONS, accessDecoder } from "./access/decoder.ts";
import { compileFormat } from "./access/parser.ts";

export const spec = define_decoder({
  name: "decoders.apache.access",
  summary: "Reads Apache's access log, in any LogFormat.",
  details: `Fields have the names that \`decoders.nginx.access\` gives them, and follow its rules. \`%D\` and \`%T\` are
\`request_time\`, always in seconds. \`%O\` is \`body_bytes_sent\`, or beside \`%b\`, \`bytes_sent\`. \`%h\` is \`remote_addr\`, or
beside \`%a\`, \`remote_host\`. \`%{Name}i\` is \`http_name\`; \`o\` gives \`sent_http_\`, \`C\` \`cookie_\`, \`e\` \`env_\` and \`n\` \`module_\`.
\`%l\` sets no field.

\`%t\` and \`%{…}t\` make the \`Timestamp\`, also in several parts, as in \`%{%F %T}t.%{msec_frac}t %{%z}t\`. If the format has
both the start and the end of a request, the start counts.`,
  options: {
    log_format: option.string(
      "The format as Apache's config has it, with or without the rest of its line; or `combined`, `common`, `combinedio` or `vhost_combined`.",
      { default: "combined" },
    ),
    tz: TIME_OPTIONS.tz,
    ...ACCESS_OPTIONS,
  },
  examples: [
    {
      title: "The common log format",
      options: { log_format: '%h %l %u %t "%r" %>s %b' },
      data: '192.0.2.3 - - [05/Mar/2024:10:00:00 +0000] "GET / HTTP/1.1" 304 -',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Fields: {
            remote_addr: "192.0.2.3",
            remote_user: "-",
            request: "GET / HTTP/1.1",
            status: 304,
            body_bytes_sent: 0,
          },
        },
      ],
    },
  ],
});

const options = read_options(spec);

export const decode = accessDecoder(
  compileFormat(parseApacheFormat(options.log_format), "default", options.tz),
  options,
);
