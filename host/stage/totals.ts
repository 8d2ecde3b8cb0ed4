import type { Counts } from "../../sandbox-api/runtime/protocol.ts";
import type { Totals } from "./protocol.ts";

/** Each reason becomes a metric's label, and a script can make up reasons without end. */
const MAX_REASONS = 100;
const MAX_REASON_LENGTH = 200;

export function noTotals(): Totals {
  return { processed: 0, injected: 0, injectedBytes: 0, failures: 0, drops: new Map() };
}

export function addDrops(totals: Counts, reason: string, count: number): void {
  const { drops } = totals;
  // By way of UTF-8, in which reasons that differ only in half a character are the same.
  const short = Buffer.from(reason.slice(0, MAX_REASON_LENGTH)).toString();
  const key = drops.has(short) || drops.size < MAX_REASONS ? short : "other reasons";
  drops.set(key, (drops.get(key) ?? 0) + count);
}

export function droppedIn({ drops }: Counts): number {
  return [...drops.values()].reduce((sum, count) => sum + count, 0);
}

export function addTotals(totals: Totals, more: Counts & Partial<Totals>): void {
  totals.processed += countIn(more.processed);
  totals.failures += countIn(more.failures);
  totals.injected += countIn(more.injected);
  totals.injectedBytes += countIn(more.injectedBytes);
  if (more.drops instanceof Map)
    for (const [reason, count] of more.drops) addDrops(totals, String(reason), countIn(count));
}

/** A script can tamper with its own counts. */
function countIn(value: unknown): number {
  return Number.isSafeInteger(value) ? Math.max(0, value as number) : 0;
}
