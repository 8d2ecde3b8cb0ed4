import { text_template } from "@hindcast/template";
import { time_zone } from "@hindcast/time";
import { define_encoder, type Fields, format_rfc3339, option, set_key, to_json, utf8_length } from "hindcast/sandbox";
import { indexNamer } from "./index-name.ts";

export const spec = define_encoder({
  name: "encoders.elasticsearch",
  summary: "Writes a message as an action and a document for the bulk API of Elasticsearch or OpenSearch.",
  details: `The document is the message as JSON, with its \`Timestamp\` as \`@timestamp\`. Its id is the \`Uuid\`, so a
message that is sent again after a crash is stored once. To send fewer fields, put \`filters.keep\` in the output's chain.

What a message adds to the name of an index is put in lower case, with \`_\` for each character that a name cannot have.
A name that would begin with \`-\`, \`_\`, \`+\` or \`.\` gets an \`x\` before it.`,
  options: {
    index: option.string(
      "The index or data stream. `%name%` stands for a header or a field, and `%{layout}` for the `Timestamp` in a strftime or Go layout.",
      { default: "hindcast-%{%Y.%m.%d}" },
    ),
    tz: option.string("The IANA zone of the dates in `index`.", { default: "UTC" }),
    id: option.string("The document's id, with `%name%` as in `index`. Where it comes out empty, it is the `Uuid`.", {
      default: "%Uuid%",
    }),
    action: option.choice(
      '"create" leaves a document with the same id as it is, and is what a data stream needs; "index" replaces it.',
      ["create", "index"],
      { default: "create" },
    ),
    pipeline: option.string("The ingest pipeline to run."),
    flatten: option.boolean(
      "Put the fields beside the headers, as Heka does. One whose name is taken, or begins with `_`, stays in `Fields`.",
      { default: false },
    ),
  },
  examples: [
    {
      options: { index: "logs-%Type%-%{%Y.%m}" },
      message: {
        Uuid: "123e4567-e89b-42d3-a456-426614174000",
        Timestamp: "2024-03-05T10:00:00Z",
        Type: "web",
        Logger: "input.web",
        Hostname: "web-1",
        Fields: { status: 200 },
      },
      output: `{"create":{"_index":"logs-web-2024.03","_id":"123e4567-e89b-42d3-a456-426614174000"}}
{"@timestamp":"2024-03-05T10:00:00.000000000Z","Uuid":"123e4567-e89b-42d3-a456-426614174000","Type":"web","Logger":"input.web","Severity":7,"Hostname":"web-1","Fields":{"status":200}}
`,
    },
  ],
});

const { index, tz, id, action, pipeline, flatten } = read_options(spec);

/** A longer id makes the server refuse the whole request, and not just its own document. */
const MAX_ID_BYTES = 512;

// A wrong zone is refused even if the index has no date.
time_zone(tz);
const indexOf = indexNamer(index, tz);
const idOf = text_template(id);

export function encode(): string {
  const message = read_message();
  const { Uuid, Timestamp, Type, Logger, Severity, Payload, EnvVersion, Pid, Hostname, Fields } = message;
  const _id = idOf(message) || Uuid!;
  if (utf8_length(_id) > MAX_ID_BYTES) throw new RangeError(`the document's id is longer than ${MAX_ID_BYTES} bytes`);
  const target = { _index: indexOf(message), _id, pipeline } as Fields;
  const time = format_rfc3339(Timestamp!);
  const document = { "@timestamp": time, Uuid, Type, Logger, Severity, Payload, EnvVersion, Pid, Hostname, Fields };
  return `{"${action}":${to_json(target)}}\n${to_json(flatten ? flattened(document as Fields) : (document as Fields))}\n`;
}

/** Absent headers are keys of the document too, so that a field's place does not depend on the message. */
function flattened(document: Fields): Fields {
  const flat: Fields = { ...document };
  const rest: Fields = {};
  for (const [name, value] of Object.entries(document.Fields ?? {})) {
    // To the server, "Type.x" is a part of Type.
    const isTaken = name.startsWith("_") || Object.hasOwn(document, name.split(".", 1)[0]!);
    set_key(isTaken ? rest : flat, name, value);
  }
  if (Object.keys(rest).length > 0) flat.Fields = rest;
  else delete flat.Fields;
  return flat;
}
