import { selection_visitor, TIME_FORMAT_OPTIONS, text_of } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { define_encoder, option, to_json, type Value } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.logfmt",
  summary: "Writes a message as a line of key=value pairs.",
  details: `A value is quoted and escaped where it must be, and a nested one is JSON. In a key, a space, quote or \`=\`
becomes \`_\`. A message that has none of \`fields\` is skipped.`,
  options: {
    fields: option.list(
      'What to write, where the message has it: headers, fields, or paths such as `"user.id"`. `"*"` is every other field.',
      option.string("A name."),
      { default: ["Timestamp", "Type", "Logger", "Severity", "Hostname", "Pid", "Payload", "*"] },
    ),
    ...TIME_FORMAT_OPTIONS,
  },
  examples: [
    {
      options: { fields: ["Timestamp", "Payload", "*"], timestamp_format: "unix" },
      message: { Timestamp: "2024-03-05T10:00:00Z", Payload: "cart saved", Fields: { items: 3 } },
      output: 'Timestamp=1709632800 Payload="cart saved" items=3\n',
    },
  ],
});

const { fields, timestamp_format, tz } = read_options(spec);
const visitChosen = selection_visitor(fields, time_formatter(timestamp_format, { tz }));

const SPECIAL = /[\s\0-\x1f\x7f-\x9f"=\\]/g;
/** JSON leaves these as they are, and some readers take them for a line's end. */
const OTHER_BREAKS = /[\x85\u2028\u2029]/g;

export function encode(): string | undefined {
  const pairs: string[] = [];
  visitChosen((key, value) => pairs.push(`${key.replace(SPECIAL, "_") || "_"}=${valueText(value)}`));
  return pairs.join(" ") || undefined;
}

function valueText(value: Value): string {
  const text = text_of(value);
  if (value !== "" && text.search(SPECIAL) < 0) return text;
  return to_json(text).replace(OTHER_BREAKS, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
