/** The keys that Hindsight takes for every sandbox, in its own config and in the host's defaults. */
import { parseSize } from "../../sandbox-api/spec/quantity.ts";
import { COMMON_KEYS, STAGE_KEYS, type StageName } from "../config/sandbox-keys.ts";
import type { Rewrite } from "./rewrite.ts";

/** Of these, a stage here has some or none. */
const SANDBOX_KEYS = [
  "thread",
  "async_buffer_size",
  "remove_checkpoints_on_terminate",
  "restricted_headers",
  "process_message_inject_limit",
  "timer_event_inject_limit",
  "read_queue",
];

/** What to use in place of a Lua sandbox's `memory_limit`, if that cannot be kept. */
export function adjustedMemory(limit: unknown): { limit: string; why: string } | undefined {
  const { min, max } = COMMON_KEYS.memory_limit as { min: string; max: string };
  if (limit === 0) return { limit: max, why: `memory_limit cannot be turned off, so it is ${max}` };
  if (typeof limit !== "number" || limit < 0 || limit >= parseSize(min)!) return undefined;
  return { limit: min, why: `memory_limit is raised from ${limit} bytes to ${min}, the least that an isolate needs` };
}

export function translateLimits(config: Rewrite, stage: StageName, path: string[]): void {
  const table = config.tableAt(path);
  for (const key of SANDBOX_KEYS) if (!(key in STAGE_KEYS[stage])) config.ignore(...path, key);
  const memory = adjustedMemory(table.memory_limit);
  if (memory) {
    table.memory_limit = memory.limit;
    config.note([...path, "memory_limit"], memory.why);
  }
  // With 0 Hindsight has no limit but `max_message_size`, and that caps any larger one here.
  if (table.output_limit === 0) table.output_limit = Number.MAX_SAFE_INTEGER;
}
