/** For sinks whose options name a header or a field. */
import { causeOf } from "../host/user-error.ts";
import { to_json } from "../sandbox-api/message/json.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import { parseSelector } from "../sandbox-api/message/selector.ts";
import { type KeyPath, OptionError } from "../sandbox-api/spec/option.ts";

export function checkSelector(path: string | KeyPath, selector: string): void {
  try {
    parseSelector(selector);
  } catch (error) {
    throw new OptionError(path, causeOf(error));
  }
}

/** Valid Unicode: a string as it is, bytes in base64, and anything else as JSON. */
export function textOf(value: Value): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  return (typeof value === "string" ? value : to_json(value)).toWellFormed();
}
