/** What the two access decoders share. */
import { type OptionValues, option } from "hindcast/sandbox";
import type { Parser } from "./parser.ts";

export const ACCESS_OPTIONS = {
  type: option.string("The `Type` of the messages."),
  payload_keep: option.boolean("Keep the line in `Payload`.", { default: false }),
};

export function accessDecoder(
  parse: Parser,
  options: OptionValues<typeof ACCESS_OPTIONS>,
): (data: string) => string | undefined {
  const { type, payload_keep } = options;
  return (data) => {
    const message = parse(data);
    if (typeof message === "string") return message;
    if (type !== undefined) message.Type = type;
    if (payload_keep) message.Payload = data;
    inject_message(message);
    return undefined;
  };
}
