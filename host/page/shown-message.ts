import { message_to_json } from "../../sandbox-api/message/json.ts";
import type { Message } from "../../sandbox-api/message/message.ts";

const MAX_LENGTH = 1 << 15;
const KEPT_LENGTH = 2048;

export function cut(text: string, length = KEPT_LENGTH): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

/** A message's JSON at a size that a page can show hundreds of: long texts are cut, and then the fields left out. */
export function shownJson(json: string): string {
  if (json.length <= MAX_LENGTH) return json;
  const message = JSON.parse(json, (_key, value, context?: { source?: string }) => {
    if (typeof value === "string") return cut(value);
    return typeof value === "number" ? (JSON as unknown as RawJson).rawJSON(context!.source!) : value;
  });
  const shorter = JSON.stringify(message);
  return shorter.length <= MAX_LENGTH ? shorter : JSON.stringify({ ...message, Fields: { "…": "too many to show" } });
}

export function shownMessage(message: Message): string {
  return shownJson(message_to_json(message));
}

/** An answer with `messages` that are JSON already. Parsing them would round their large integers. */
export function withMessages(answer: object, messages: string[]): string {
  return `{"messages":[${messages.join(",")}],${JSON.stringify(answer).slice(1)}`;
}

interface RawJson {
  rawJSON(text: string): unknown;
}
