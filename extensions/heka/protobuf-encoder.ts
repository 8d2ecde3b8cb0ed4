import { define_encoder } from "hindcast/sandbox";
import { EXAMPLE } from "./example.ts";

export const spec = define_encoder({
  name: "encoders.heka.protobuf",
  summary: "Writes a message in Heka's protobuf format, for a destination that keeps records apart by itself.",
  details: `A number is a double, unless it is a bigint or its field's \`value_type\` is \`integer\`. A value that Heka has no
type for (an object, \`null\`, a mixed array, an array of fewer than two) travels as a string with the representation
\`json\`; inside it, bytes are base64. For a file or a stream, use \`encoders.heka.framed_protobuf\`.`,
  options: {},
  examples: [{ message: EXAMPLE.message, output: EXAMPLE.protobuf }],
});

export function encode(): Uint8Array {
  return encode_message();
}
