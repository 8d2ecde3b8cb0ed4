import { text_of, value_reader } from "@hindcast/template";
import { define_filter, OptionError, option, type Value } from "hindcast/sandbox";
import type { Filtered } from "./slot.ts";
import { compileTags, TAGS_FIELD } from "./tags.ts";

export const spec = define_filter({
  name: "filters.tagger",
  summary: "Tags the messages that have one of some values, as logstash-metlog's tagger does.",
  details: `A tag is a key in the table \`Fields[tags]\`, with the value \`true\`, so an output selects it with
\`Fields[tags.output_statsd] == TRUE\`. Tags that came as a list become such a table.

A name in \`pattern\` may also be one of metlog's paths: \`type\`, \`logger\`, \`severity\`, \`payload\`, \`env_version\`,
\`metlog_pid\` and \`metlog_hostname\` are headers, and \`fields/a/b\` is \`Fields[a.b]\`.`,
  options: {
    pattern: option.list(
      "Names and values in turn. A message is tagged if any name has its value, compared as text. Without it, every message that the step's `when` lets in is tagged.",
      option.any("A name or a value."),
    ),
    add_tag: option.list("The tags to add.", option.string("A tag."), { required: true }),
    field: TAGS_FIELD,
  },
  examples: [
    {
      options: { pattern: ["type", "timer", "type", "counter"], add_tag: ["output_statsd"] },
      message: { Type: "counter" },
      messages: [{ Fields: { tags: { output_statsd: true } } }],
    },
  ],
});

const options = read_options(spec);

const METLOG_HEADERS = new Map([
  ["type", "Type"],
  ["logger", "Logger"],
  ["severity", "Severity"],
  ["payload", "Payload"],
  ["env_version", "EnvVersion"],
  ["metlog_pid", "Pid"],
  ["metlog_hostname", "Hostname"],
]);

const tags = compileTags(options);
const tests = options.pattern?.flatMap((name, index, pattern) => {
  if (index % 2 === 1) return [];
  if (typeof name !== "string" || index === pattern.length - 1) {
    throw new OptionError("pattern", 'pattern must be names and values in turn, as in ["type", "timer"]');
  }
  return { read: value_reader(nameOf(name)), wanted: text_of(pattern[index + 1] as Value) };
});

export function filter(message: Filtered): Message {
  const fits = tests?.some(({ read, wanted }) => {
    const value = read(message);
    return value !== undefined && text_of(value) === wanted;
  });
  if (fits ?? true) tags.add(message);
  return message;
}

function nameOf(path: string): string {
  if (path.startsWith("Fields[")) return path;
  const dotted = path.replaceAll("/", ".");
  return path.startsWith("fields/")
    ? `Fields[${dotted.slice("fields/".length)}]`
    : (METLOG_HEADERS.get(path) ?? dotted);
}
