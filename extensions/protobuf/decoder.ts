import { TIME_OPTIONS, timestamp_reader } from "@hindcast/time";
import { define_decoder, is_record, MAX_DEPTH, option, type Value } from "hindcast/sandbox";
import { beginRecord } from "./parts.ts";
import { findType, loadTypes } from "./schema.ts";
import { ValueReader } from "./values.ts";

export const spec = define_decoder({
  name: "decoders.protobuf",
  summary: "Reads a protobuf message by its .proto schema; the message's fields become the fields.",
  details: `Fields keep their names in the schema. Integers keep all their digits, an enum gives its name, and bytes stay
bytes. The \`google/protobuf\` imports are built in, and a \`Timestamp\`, \`Duration\`, \`Struct\`, \`Any\` or wrapper takes the
form that it has in JSON. Fields that the schema lacks are skipped.

A message may nest 100 deep and hold 100,000 messages, byte strings and filled-in defaults.`,
  binary: true,
  splitter: { type: "whole" },
  options: {
    proto_file: option.source(
      "The path of the .proto file, or the schema itself.",
      { suffix: ".proto", pattern: String.raw`\bimport\s*(?:\w+\s*)?["']([^"'\n]+)`, folders: "proto_import_paths" },
      { required: true },
    ),
    proto_message: option.string("The name of the message, with or without its package.", { required: true }),
    proto_import_paths: option.list(
      "Folders in which to look for `proto_file` and its imports. After them come the working directory and the folder of `proto_file`.",
      option.string("A folder."),
    ),
    emit_defaults: option.boolean(
      'Also set the fields that proto3 leaves out because they are 0, `""`, false or empty.',
      {
        default: false,
      },
    ),
    ...TIME_OPTIONS,
  },
  examples: [
    {
      options: {
        proto_file: 'syntax = "proto3"; message Login { string user_name = 1; uint64 attempts = 2; }',
        proto_message: "Login",
      },
      data: "CgNhZGEQAw==",
      messages: [{ Fields: { user_name: "ada", attempts: 3 } }],
    },
  ],
});

const options = read_options(spec);
const types = loadTypes(options.proto_file);
const type = findType(types, options.proto_message);
const reader = new ValueReader(types, type, options.emit_defaults);
const readTime = timestamp_reader(options);

export function decode(data: Uint8Array): string | undefined {
  let value: Value;
  try {
    beginRecord();
    value = reader.read(data);
  } catch (error) {
    return `the record cannot be read as ${type.fullName.slice(1)}: ${explained((error as Error).message)}`;
  }
  const Fields = is_record(value) ? value : { value };
  const Timestamp = readTime?.(Fields);
  if (typeof Timestamp === "string") return Timestamp;
  inject_message({ Timestamp, Fields });
  return undefined;
}

function explained(fault: string): string {
  if (fault.startsWith("index out of range")) return "it is cut short, or of another type";
  return fault === "max depth exceeded" ? `it nests more than ${MAX_DEPTH} deep` : fault;
}
