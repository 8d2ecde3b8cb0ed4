import { define_decoder, unpack_message } from "hindcast/sandbox";

export const spec = define_decoder({
  name: "decoders.forward",
  summary: "Reads a message that `encoders.forward` wrote, for the `forward` input.",
  splitter: { type: "whole" },
  options: {},
});

export function decode(data: string): void {
  inject_message(unpack_message(data));
}
