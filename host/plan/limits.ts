import type { Limits } from "../../sandbox-api/runtime/protocol.ts";
import type { Settings } from "./plan.ts";

type Sizes = Pick<Limits, "max_record_size" | "max_message_size">;

/** In a record, a byte of a message may take two. And the headers that its first host left to their defaults are now set. */
export function sizesInTransit({ max_message_size }: Sizes): Sizes {
  return { max_record_size: 2 * max_message_size + (1 << 20), max_message_size: max_message_size + 1024 };
}

export function limitsOf(settings: Settings, { max_record_size, max_message_size }: Sizes): Limits {
  return {
    memory_limit: settings.memory_limit,
    instruction_limit: settings.instruction_limit,
    time_limit: settings.time_limit,
    output_limit: Math.min(settings.output_limit ?? Infinity, max_message_size),
    process_message_inject_limit: settings.process_message_inject_limit ?? 0,
    timer_event_inject_limit: settings.timer_event_inject_limit ?? 0,
    max_record_size,
    max_message_size,
  };
}
