import { value_reader } from "@hindcast/template";
import { define_filter, option } from "hindcast/sandbox";
import { parse_user_agent } from "./index.ts";

export const spec = define_filter({
  name: "filters.user_agent",
  summary: "Adds the browser, system and device that a User-Agent header names.",
  details: `The fields are \`browser\`, \`version\` (the major one, a number), \`os\`, \`os_version\` and \`device\` (\`desktop\`,
\`mobile\`, \`tablet\`, \`tv\` or \`bot\`), each after \`target_prefix\`. Robots and common tools such as curl count as browsers.
What the header does not tell is left unset. Only its first 512 characters are read.`,
  options: {
    source_field: option.string("The field that holds the header. Dots reach into nested values.", {
      default: "http_user_agent",
    }),
    target_prefix: option.string("What the names of the new fields begin with.", { default: "user_agent_" }),
  },
  examples: [
    {
      options: { source_field: "agent" },
      message: { Fields: { agent: "Mozilla/5.0 (Android 14; Mobile; rv:125.0) Gecko/125.0 Firefox/125.0" } },
      messages: [
        {
          Fields: {
            agent: "Mozilla/5.0 (Android 14; Mobile; rv:125.0) Gecko/125.0 Firefox/125.0",
            user_agent_browser: "Firefox",
            user_agent_version: 125,
            user_agent_os: "Android",
            user_agent_os_version: "14",
            user_agent_device: "mobile",
          },
        },
      ],
    },
  ],
});

const { source_field, target_prefix } = read_options(spec);
const readHeader = value_reader(source_field);
const parts = (["browser", "version", "os", "os_version", "device"] as const).map((part) => ({
  part,
  name: target_prefix + part,
}));

export function filter(message: Message): Message {
  const header = readHeader(message);
  if (typeof header !== "string") return message;
  const agent = parse_user_agent(header);
  for (const { part, name } of parts) {
    const value = agent[part];
    if (value !== undefined) message.Fields![name] = value;
  }
  return message;
}
