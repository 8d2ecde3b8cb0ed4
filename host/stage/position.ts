/** What the host saves for an analysis or an output, beside its script's state. */
import type { AlertMemory } from "../../sandbox-api/runtime/alerts.ts";
import type { Cursors } from "./feed.ts";

export const POSITION = "position";
/** The key of why a sandbox of any stage is stopped, for as long as it is. */
export const STOPPED = "stopped";
/** The key of what an output script has done past its cursor. */
export const AHEAD = "ahead";

export interface Position {
  cursors: Cursors;
  committedAt: number;
  /** In `--batch`, the highest `Timestamp` that an analysis has matched. */
  clock: bigint | undefined;
  alerts: AlertMemory | undefined;
  /** The sandbox's fingerprint at its last shutdown tick, if nothing has happened since. */
  finishedAs: string | undefined;
}
