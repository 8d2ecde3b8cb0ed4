import { define_encoder } from "hindcast/sandbox";
import { EXAMPLE } from "./example.ts";

export const spec = define_encoder({
  name: "encoders.heka.framed_protobuf",
  summary: "Writes a message as `encoders.heka.protobuf` does, in the frame that Heka's streams and files need.",
  options: {},
  examples: [{ message: EXAMPLE.message, output: EXAMPLE.framed }],
});

export function encode(): Uint8Array {
  return encode_message(undefined, true);
}
