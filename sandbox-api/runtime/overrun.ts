import { formatDuration, formatSize } from "../spec/quantity.ts";
import type { Limits } from "./protocol.ts";

export type LimitKey = Exclude<keyof Limits, "max_record_size" | "max_message_size">;

/** The one wording of an overrun, as in `memory_limit of 32 MiB exceeded`. */
export function overrunText(key: LimitKey, limits: Limits, detail?: string): string {
  const limit = limits[key];
  const isSize = key === "memory_limit" || key === "output_limit";
  const amount = isSize ? formatSize(limit) : key === "time_limit" ? formatDuration(limit) : String(limit);
  return `${key} of ${amount} exceeded${detail ? ` (${detail})` : ""}`;
}

/** A reason, with its place in the user's code if it has one. */
export function withPlace({ reason, where }: { reason: string; where?: string }): string {
  return where ? `${reason} at ${where}` : reason;
}
