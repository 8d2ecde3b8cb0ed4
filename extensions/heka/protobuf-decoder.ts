import { define_decoder } from "hindcast/sandbox";
import { EXAMPLE } from "./example.ts";

export const spec = define_decoder({
  name: "decoders.heka.protobuf",
  summary: "Reads one message in Heka's protobuf format, such as a Kafka record that Heka or Hindsight wrote.",
  details: `The message keeps its \`Uuid\`, and each field its type and representation. A field with one value is a scalar,
and a name that repeats becomes an array of its occurrences. A string with the representation \`json\` becomes the object,
array or \`null\` that it spells. A message with more than 30,000 fields and byte strings is refused.`,
  binary: true,
  splitter: { type: "whole" },
  options: {},
  examples: [{ data: EXAMPLE.protobuf, messages: [EXAMPLE.message] }],
});

export function decode(data: Uint8Array): void {
  inject_message(decode_message(data));
}
