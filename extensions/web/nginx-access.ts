import { define_decoder, option } from "hindcast/sandbox";
import { ACCESS_OPTIONS, accessDecoder } from "./access/decoder.ts";
import { parseNginxFormat } from "./access/nginx-format.ts";
import { compileFormat } from "./access/parser.ts";

export const spec = define_decoder({
  name: "decoders.nginx.access",
  summary: "Reads nginx's access log, in any log_format.",
  details: `Each variable becomes a field of its name, and the time becomes the \`Timestamp\`. Numbers are numbers. A \`-\`
stays \`"-"\` in text, is 0 in a byte count and \`null\` in a list, and leaves any other number unset. Several upstream
servers make an array. \`\\"\` and \`\\\\\` are unescaped, and with \`escape=json\` all that JSON escapes; \`\\x22\` stays as it is
logged. Of several times, the finest counts. In a config, write \`$\${name}\` for nginx's \`\${name}\`.`,
  options: {
    log_format: option.string(
      "The format as nginx.conf has it, with or without the rest of its directive; or `combined` or `main`.",
      { default: "combined" },
    ),
    escape: option.choice("The format's `escape` parameter, unless `log_format` has it.", ["default", "json", "none"], {
      default: "default",
    }),
    ...ACCESS_OPTIONS,
  },
  examples: [
    {
      data: '192.0.2.3 - ada [05/Mar/2024:11:00:00 +0100] "GET /cart HTTP/1.1" 200 512 "-" "curl/8.5.0"',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Fields: {
            remote_addr: "192.0.2.3",
            remote_user: "ada",
            request: "GET /cart HTTP/1.1",
            status: 200,
            body_bytes_sent: 512,
            http_referer: "-",
            http_user_agent: "curl/8.5.0",
          },
        },
      ],
    },
    {
      title: "A whole directive, with escape=json",
      options: {
        log_format: `log_format api escape=json '{"at":$msec,"agent":"$http_user_agent",' '"tried":"$upstream_status"}';`,
      },
      data: '{"at":1709632800.250,"agent":"Slate 8\\" reader","tried":"502, 200"}',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.250000000Z",
          Fields: { http_user_agent: 'Slate 8" reader', upstream_status: [502, 200] },
        },
      ],
    },
  ],
});

const options = read_options(spec);
const { pieces, escaping = options.escape } = parseNginxFormat(options.log_format);

export const decode = accessDecoder(compileFormat(pieces, escaping), options);
