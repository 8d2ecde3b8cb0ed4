import { to_base64 } from "../bytes/base64.ts";
import { describe } from "./describe.ts";
import { MAX_DEPTH, type Message, type Value } from "./message.ts";
import { format_rfc3339 } from "./timestamp.ts";

/** A lone surrogate is legal in JSON, but many parsers refuse it: it becomes U+FFFD, as it would in UTF-8. */
function quote(text: string): string {
  return JSON.stringify(text.toWellFormed());
}

/** Whether `JSON.stringify`, which is much faster than anything we can write, gives the right text for a value. */
function isOrdinary(value: Value | undefined, depth: number): boolean {
  if (typeof value === "string") return value.isWellFormed();
  if (typeof value !== "object" || value === null) return typeof value !== "bigint";
  if (value instanceof Uint8Array || depth > MAX_DEPTH) return false;
  if (Array.isArray(value)) return value.every((item) => isOrdinary(item, depth + 1));
  for (const key in value) if (!key.isWellFormed() || !isOrdinary(value[key], depth + 1)) return false;
  return true;
}

function write(value: Value | undefined, depth: number): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  if (value instanceof Uint8Array) return `"${to_base64(value)}"`;
  if (depth > MAX_DEPTH + 1) throw new RangeError(`${describe(value)} nests more than ${MAX_DEPTH} deep`);
  if (Array.isArray(value)) return `[${Array.from(value, (item) => write(item, depth + 1)).join(",")}]`;
  const members = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${members.map(([key, item]) => `${quote(key)}:${write(item, depth + 1)}`).join(",")}}`;
}

/** `JSON.stringify` for field values: bigints become bare digits, and bytes base64. */
export function to_json(value: Value): string {
  return isOrdinary(value, 0) ? JSON.stringify(value) : write(value, 0);
}

/** A message as one line of JSON, with absent headers left out. */
export function message_to_json(message: Message): string {
  const { Uuid, Timestamp, Type, Logger, Severity, Payload, EnvVersion, Pid, Hostname, Fields } = message;
  const time = Timestamp === undefined ? undefined : format_rfc3339(Timestamp);
  return to_json({
    Uuid,
    Timestamp: time,
    Type,
    Logger,
    Severity,
    Payload,
    EnvVersion,
    Pid,
    Hostname,
    Fields,
  } as Value);
}
