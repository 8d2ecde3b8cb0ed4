/** The host keeps each source's state and lends it for one call, so an isolate's death loses none of it. */
import type { Snapshot } from "./protocol.ts";
import { scope } from "./scope.ts";
import { openSnapshot, takeSnapshot } from "./snapshot.ts";

export function lendMemory(saved: Snapshot | undefined): void {
  scope.memory = saved ? (openSnapshot(saved) as Map<string, object>) : new Map();
}

export function savedMemory(): Snapshot | undefined {
  const used = [...scope.memory!].filter(([, memory]) => Object.keys(memory).length > 0);
  return used.length > 0 ? takeSnapshot(new Map(used), "source_state()") : undefined;
}
