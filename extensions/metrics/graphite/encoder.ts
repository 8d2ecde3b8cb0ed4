import { text_template } from "@hindcast/template";
import { define_encoder, option } from "hindcast/sandbox";
import { escapeEach, textBudget } from "../limits.ts";
import { BILLION, inUnits, isMetric } from "../numbers.ts";
import { scalarWalker, tagsOption, tagWriter } from "../point.ts";

export const spec = define_encoder({
  name: "encoders.graphite",
  summary: "Writes each number in a message's fields as a line of Graphite's plaintext protocol.",
  details: `The path is the field's name, with dots for a nested one; \`true\` is 1 and \`false\` is 0. Unless \`fields\` is
set, a message with the fields \`name\` and \`value\`, as from \`decoders.statsd\`, is the one metric of that name. A message
with no number is skipped.

White space, and any character that would end a path or a tag, is written as \`_\`.`,
  options: {
    prefix: option.string(
      "Put before each path, with a dot. `%name%` stands for a header or a field, whose own dots become `_`.",
    ),
    fields: option.list("The headers and fields to write; by default, all fields.", option.string("A name.")),
    tags: tagsOption([]),
  },
  examples: [
    {
      options: { prefix: "hosts.%Hostname%" },
      message: {
        Timestamp: "2024-03-05T10:00:00Z",
        Hostname: "web-1.example.com",
        Fields: { load: 0.42, disk: { used: 91 }, kernel: "6.1" },
      },
      output: "hosts.web-1_example_com.load 0.42 1709632800\nhosts.web-1_example_com.disk.used 91 1709632800\n",
    },
  ],
});

const options = read_options(spec);

// Carbon splits a line at all that Python calls white space, which is more than \s. Braces begin its other form of tags.
const UNSAFE_IN_PATH = /[\s\p{Cc};{}]/gu;
const UNSAFE_IN_TAG_NAME = /[\s\p{Cc};{}!^=]/gu;
const underscore = (): string => "_";

const prefixOf = text_template(options.prefix ? options.prefix.replace(/\.?$/, ".") : "", {
  escape: (text) => escapeEach(text, /\./g, underscore) || "_",
});
const walk = scalarWalker(options.fields, options.tags);
const tagsOf = tagWriter(options.tags, ";", {
  // Graphite keeps the path itself in the tag "name", and refuses a value that begins with a tilde.
  name: (text) => (text === "name" ? "name_" : escapeEach(text, UNSAFE_IN_TAG_NAME, underscore)),
  value: (text) => escapeEach(text, UNSAFE_IN_PATH, underscore).replace(/^~/, "_"),
});

export function encode(): string | undefined {
  const message = read_message();
  const prefix = prefixOf(message);
  const tags = tagsOf(message);
  const seconds = inUnits(message.Timestamp!, BILLION);
  const spend = textBudget();
  let lines = "";
  const add = (name: string, value: number | bigint): void => {
    lines += spend(`${escapeEach(prefix + name, UNSAFE_IN_PATH, underscore) || "_"}${tags} ${value} ${seconds}\n`);
  };

  const { name, value } = message.Fields ?? {};
  if (!options.fields && typeof name === "string" && isMetric(value)) add(name, value);
  else {
    walk(message, (path, scalar) => {
      if (typeof scalar === "boolean") add(path, Number(scalar));
      else if (isMetric(scalar)) add(path, scalar);
    });
  }
  return lines || undefined;
}
