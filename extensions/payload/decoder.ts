import { define_decoder } from "hindcast/sandbox";

export const spec = define_decoder({
  name: "decoders.payload",
  summary: "Makes each record the Payload of a message. It is an input's default.",
  options: {},
  examples: [{ data: "disk is 91% full", messages: [{ Payload: "disk is 91% full" }] }],
});

export function decode(data: string): void {
  inject_message({ Payload: data });
}
