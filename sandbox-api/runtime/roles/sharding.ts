import { hashOf } from "../../message/hash.ts";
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
