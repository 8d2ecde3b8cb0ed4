import { define_encoder, message_to_json } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.json",
  summary: "Writes a message as one line of JSON. It is an output's default.",
  options: {},
});

export function encode(): string {
  return message_to_json(read_message());
}
