import { type Captures, MESSAGE_OPTIONS, message_builder, TYPE_OPTIONS, type_converter } from "@hindcast/template";
import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { define_decoder, OptionError, option, type ParsedRegex, parse_regex, set_key } from "hindcast/sandbox";

export const spec = define_decoder({
  name: "decoders.regex",
  summary: "Reads text by the named groups of a regular expression.",
  details: `Each group becomes the header or field of its name. With \`message_fields\`, only \`Timestamp\` and \`Severity\`
do, and that table places the rest. A group that takes no part in the match is absent.

The engine backtracks: a pattern such as \`(a+)+$\` can run into \`time_limit\`, which costs that record alone.`,
  options: {
    match_regex: option.string(
      "The pattern, in Go's spelling or JavaScript's: `(?P<name>…)` or `(?<name>…)`, with flags such as `(?i)`.",
      { required: true },
    ),
    ...MESSAGE_OPTIONS,
    ...TYPE_OPTIONS,
    timestamp_format: TIME_OPTIONS.timestamp_format,
    tz: TIME_OPTIONS.tz,
    payload_keep: option.boolean("Keep the text in `Payload`, unless a group or `message_fields` sets it.", {
      default: false,
    }),
  },
  examples: [
    {
      title: "Groups as headers and fields",
      options: {
        match_regex: String.raw`^(?<Timestamp>\S+) (?<Severity>\w+) (?<ms>\d+)ms (?<Payload>.*)`,
        types: { ms: "integer" },
      },
      data: "2024-03-05T10:00:00Z WARN 950ms slow cart",
      messages: [
        { Timestamp: "2024-03-05T10:00:00.000000000Z", Severity: 4, Payload: "slow cart", Fields: { ms: 950 } },
      ],
    },
    {
      title: "Groups placed by message_fields",
      options: {
        match_regex: String.raw`^(?P<Severity>[EW]) (?P<app>\w+) sent (?P<size>\d+)`,
        severity_map: { E: 3, W: 4 },
        message_fields: { Type: "%app%.transfer", "size|B": "%size%" },
      },
      data: "W backup sent 512",
      messages: [{ Type: "backup.transfer", Severity: 4, Fields: { size: "512" } }],
    },
  ],
});

const options = read_options(spec);
const { regex, groups } = patternOf(options.match_regex);
const capture_names = [...new Set(groups.map(({ name }) => name))];
const parse_time = time_parser(options.timestamp_format, { tz: options.tz });
const build = message_builder({ ...options, capture_names, parse_time });
const convert = type_converter(options);
const offersPayload = options.message_fields !== undefined && !capture_names.includes("Payload");

export function decode(data: string, default_headers: Message): string | undefined {
  const match = regex.exec(data);
  if (!match) return "the record does not match match_regex";
  const captures: Captures = {};
  for (const { name, index } of groups) if (match[index] !== undefined) set_key(captures, name, match[index]);
  // What is being decoded has been taken out of the message.
  if (offersPayload) captures.Payload = default_headers.Payload ?? data;
  const message = convert?.(captures) ?? build(default_headers, captures);
  if (typeof message === "string") return message;
  if (options.payload_keep) message.Payload ??= data;
  inject_message(message);
  return undefined;
}

function patternOf(source: string): ParsedRegex {
  try {
    return parse_regex(source);
  } catch (error) {
    throw new OptionError("match_regex", `match_regex is no regular expression: ${(error as Error).message}`);
  }
}
