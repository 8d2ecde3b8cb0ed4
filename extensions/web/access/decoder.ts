/** What the two access decoders share. */
import { parse_user_agent } from "@hindcast/user-agent";
import { type Fields, type OptionValues, option } from "hindcast/sandbox";
import type { Parser } from "./parser.ts";

export const ACCESS_OPTIONS = {
  type: option.string("The `Type` of the messages."),
  payload_keep: option.boolean("Keep the line in `Payload`.", { default: false }),
  user_agent_transform: option.boolean(
    "Replace `http_user_agent` with `user_agent_browser`, `user_agent_version` and `user_agent_os`, as `filters.user_agent` gives them.",
    { default: false },
  ),
  user_agent_keep: option.boolean("With `user_agent_transform`, keep `http_user_agent` too.", { default: false }),
  user_agent_conditional: option.boolean(
    "With `user_agent_transform`, keep `http_user_agent` if its browser is unknown.",
    { default: false },
  ),
};

type AccessOptions = OptionValues<typeof ACCESS_OPTIONS>;

export function accessDecoder(parse: Parser, options: AccessOptions): (data: string) => string | undefined {
  const { type, payload_keep, user_agent_transform } = options;
  return (data) => {
    const message = parse(data);
    if (typeof message === "string") return message;
    if (type !== undefined) message.Type = type;
    if (payload_keep) message.Payload = data;
    if (user_agent_transform) transformAgent(message.Fields, options);
    inject_message(message);
    return undefined;
  };
}

function transformAgent(fields: Fields, { user_agent_keep, user_agent_conditional }: AccessOptions): void {
  if (typeof fields.http_user_agent !== "string") return;
  const { browser, version, os } = parse_user_agent(fields.http_user_agent);
  // A field that is undefined is left out of the message, and unlike `delete`, this keeps the object fast.
  const changed: Partial<Fields> = fields;
  changed.user_agent_browser = browser;
  changed.user_agent_version = version;
  changed.user_agent_os = os;
  if (!user_agent_keep && !(user_agent_conditional && browser === undefined)) changed.http_user_agent = undefined;
}
