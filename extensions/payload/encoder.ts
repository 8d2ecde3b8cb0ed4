import { define_encoder } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.payload",
  summary: "Writes a message's Payload as it is, and skips a message that has none.",
  options: {},
  examples: [{ message: { Payload: "disk is 91% full" }, output: "disk is 91% full\n" }],
});

export function encode(): string | undefined {
  return read_message("Payload");
}
