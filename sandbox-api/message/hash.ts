import { to_json } from "./json.ts";
import type { Value } from "./message.ts";

/** FNV-1a, over the code units of a key's text. It may never change: a key's worker and partition outlast a release. */
export function hashOf(key: Value | undefined): number {
  const text = typeof key === "string" ? key : to_json(key ?? null);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}
