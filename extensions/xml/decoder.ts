import { type Captures, MESSAGE_OPTIONS, message_builder, TYPE_OPTIONS, type_converter } from "@hindcast/template";
import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { define_decoder, OptionError, option, set_key } from "hindcast/sandbox";
import { parseDocument, type XmlDocument, XmlFault } from "./document.ts";
import { compileXPath } from "./xpath.ts";

export const spec = define_decoder({
  name: "decoders.xml",
  summary: "Reads an XML document, and captures values from it by XPath.",
  details: `A capture is the text of the first node that its path selects, or \`""\` if there is none. Without
\`message_fields\`, each capture becomes the header or field of its name; \`Timestamp\` and \`Severity\` always do.

Paths may use every axis but \`namespace\`, the abbreviations, the node types, and the predicates \`[2]\`, \`[last()]\`,
\`[path]\`, \`[path='text']\` and \`[path!='text']\`. A name without a prefix matches in any namespace.

Entities that a DOCTYPE declares are never expanded or fetched; a record that uses one is refused. A document may nest 100
deep and have 150,000 nodes, with 10,000 attributes on one element. Each line is a record; for documents of several
lines, set the input's \`splitter\`.`,
  options: {
    xpath_map: option.table("The XPath of each capture, by name.", option.string("The path."), { required: true }),
    ...MESSAGE_OPTIONS,
    ...TYPE_OPTIONS,
    timestamp_format: TIME_OPTIONS.timestamp_format,
    tz: TIME_OPTIONS.tz,
  },
  examples: [
    {
      options: {
        xpath_map: { Timestamp: "/event/@at", Severity: "//level", user: "//data[@name='user']", size: "//size" },
        types: { size: "integer" },
      },
      data: '<event at="2024-03-05T10:00:00Z"><level>WARN</level><data name="user">ada</data><size>512</size></event>',
      messages: [{ Timestamp: "2024-03-05T10:00:00.000000000Z", Severity: 4, Fields: { user: "ada", size: 512 } }],
    },
  ],
});

const options = read_options(spec);
const paths = Object.entries(options.xpath_map).map(([name, source]) => {
  try {
    return { name, read: compileXPath(source) };
  } catch (error) {
    throw new OptionError(["xpath_map", name], `xpath_map.${name}: ${(error as Error).message}`);
  }
});
const convert = type_converter(options);
const parseTime = time_parser(options.timestamp_format, { tz: options.tz });
const build = message_builder({
  ...options,
  capture_names: paths.map(({ name }) => name),
  parse_time: (text) => parseTime(text.trim()),
});

export function decode(data: string, default_headers: Message = {}): string | undefined {
  let document: XmlDocument;
  try {
    // XML allows nothing before its declaration, but a splitter may leave a line break there.
    document = parseDocument(data.trimStart());
  } catch (error) {
    if (error instanceof XmlFault) return error.message;
    throw error;
  }
  const captures: Captures = {};
  for (const { name, read } of paths) set_key(captures, name, read(document) ?? "");
  const message = convert?.(captures) ?? build(default_headers, captures);
  if (typeof message === "string") return message;
  inject_message(message);
  return undefined;
}
