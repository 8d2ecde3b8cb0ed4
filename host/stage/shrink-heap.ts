import v8 from "node:v8";
import { THOROUGH } from "../../sandbox-api/runtime/collection.ts";

/** A collection stops the stage for some tens of milliseconds, which less than this is not worth. */
const WORTHWHILE_BYTES = 4 << 20;

/** At first, about what a stage holds when it has started. */
let shrunkBytes = 8 << 20;

/**
 * Gives back what the stage's own heap has grown by, unless it is in use. Left to itself, V8 enlarges the young generation
 * step by step for a quarter of an hour, and keeps the pages of a backlog that is long gone.
 */
export function shrinkHeap(): void {
  if (heapBytes() - shrunkBytes < WORTHWHILE_BYTES) return;
  gc?.(THOROUGH);
  shrunkBytes = heapBytes();
}

function heapBytes(): number {
  return v8.getHeapStatistics().total_physical_size;
}
