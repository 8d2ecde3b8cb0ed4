import type { Counts } from "../../sandbox-api/runtime/protocol.ts";
import type { Totals } from "./protocol.ts";

export function noTotals(): Totals {
  return { processed: 0, injected: 0, failures: 0, drops: new Map() };
}

export function addDrops(totals: Counts, reason: string, count: number): void {
  totals.drops.set(reason, (totals.drops.get(reason) ?? 0) + count);
}

export function addTotals(totals: Totals, more: Counts & { injected?: number }): void {
  // A script can tamper with its own counts.
  totals.processed += Number(more.processed) || 0;
  totals.failures += Number(more.failures) || 0;
  totals.injected += more.injected ?? 0;
  if (more.drops instanceof Map)
    for (const [reason, count] of more.drops) addDrops(totals, String(reason), Number(count) || 0);
}
