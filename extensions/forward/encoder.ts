import { define_encoder, pack_message } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.forward",
  summary: "Writes a message for the `forward` output, with every value and note exact.",
  details: "A record has several lines, so it does not suit a file.",
  options: {},
});

export function encode(): string {
  return pack_message(read_message());
}
