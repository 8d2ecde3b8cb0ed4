import { createHash } from "node:crypto";
import { to_json } from "../sandbox-api/message/json.ts";
import type { Value } from "../sandbox-api/message/message.ts";

/** Three such parts still fit into one name. */
export const MAX_PART_BYTES = 64;
const HASH_LENGTH = 16;
/** A leading dot would hide the file or lead upwards, and a leading dash would pass for a command's option. */
const UNSAFE = /^\.|^-(?!$)|[^\p{L}\p{M}\p{N}._=@+-]/gu;

/** A message's value as a part of a file's name: never empty, never a path, and different for different texts. */
export function namePart(value: Value | undefined): string {
  if (value === undefined || value === null || value === "") return "_";
  const text = typeof value === "string" ? value : to_json(value);
  const escaped = text
    .slice(0, MAX_PART_BYTES + 1)
    .replace(UNSAFE, (character) => Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"));
  if (Buffer.byteLength(escaped) <= MAX_PART_BYTES) return escaped;
  const { read } = new TextEncoder().encodeInto(escaped, new Uint8Array(MAX_PART_BYTES - HASH_LENGTH - 1));
  return `${escaped.slice(0, read)}~${createHash("sha256").update(text).digest("hex").slice(0, HASH_LENGTH)}`;
}
