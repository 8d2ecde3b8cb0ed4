import { to_json } from "../../message/json.ts";
import type { Value } from "../../message/message.ts";
import { type MessageView, viewReader } from "../../message/selector.ts";
import { beginCall } from "../meter.ts";
import type { Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { exported, units } from "../unit.ts";

export type Sharder = (view: MessageView) => number;

/** Tells which of an output's workers gets a message. It throws what a user's `shard` function throws. */
export function makeSharder({ procs, sharding, main }: Setup): Sharder {
  if (procs === 1) return () => 0;
  const unit = units[typeof sharding === "number" ? sharding : main!]!;
  const shard = typeof sharding === "string" ? undefined : exported(unit, "shard");
  if (!shard) {
    const read = viewReader(String(sharding ?? "Uuid"));
    return (view) => hashOf(read(view)) % procs;
  }
  return (view) => {
    scope.unit = unit;
    beginCall();
    const key = shard(view.message());
    return (Number.isSafeInteger(key) ? Math.abs(key as number) : hashOf(key as Value)) % procs;
  };
}

/** FNV-1a, over the code units of the key's text. It may never change: a key's worker can be in its files' names. */
function hashOf(key: Value | undefined): number {
  const text = typeof key === "string" ? key : to_json(key ?? null);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}
