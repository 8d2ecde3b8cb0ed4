/** `alert()`: turns a condition that a script reports again and again into a few messages. */
import { describe } from "../message/describe.ts";
import type { Fields, NewMessage } from "../message/message.ts";
import { format_rfc3339, toNanoseconds } from "../message/timestamp.ts";
import { parseDuration } from "../spec/quantity.ts";

export interface AlertOptions {
  /** How long after one notice the next may come: seconds, or as in `"15m"`. The default is an hour. */
  throttle?: number | string;
  /** The default is 3, an error. */
  severity?: number;
  /** More fields for the notice. */
  fields?: Fields;
  /** When this was so, in nanoseconds. The notice is stamped and throttled by it. The default is the script's clock. */
  timestamp?: bigint;
}

/** By id. It is committed with the script's cursor. `since` is set from a notice until the recovery. */
export type AlertMemory = Map<string, { mutedUntil: bigint; since: bigint | undefined }>;

const MAX_ALERTS = 10_000;
const MAX_ID_LENGTH = 256;
const DEFAULT_THROTTLE = 3600;
const ERROR = 3;
const NOTICE = 5;

export class Alerts {
  private readonly inject: (notice: NewMessage) => void;
  private readonly memory: AlertMemory;
  private hasChanged = false;

  constructor(inject: (notice: NewMessage) => void, memory: AlertMemory = new Map()) {
    this.inject = inject;
    this.memory = memory;
  }

  /** Returns whether it has injected a notice. */
  report(clock: bigint, id: string, problem: unknown, options: AlertOptions = {}): boolean {
    const { throttle = DEFAULT_THROTTLE, severity = ERROR, fields, timestamp } = options;
    const now = timestamp === undefined ? clock : toNanoseconds(timestamp);
    const seconds = typeof throttle === "string" ? parseDuration(throttle) : throttle;
    if (typeof id !== "string" || id.length > MAX_ID_LENGTH) {
      throw new TypeError(
        `an alert's id is ${describe(id)}; it must be a string of at most ${MAX_ID_LENGTH} characters`,
      );
    }
    if (seconds === undefined || !(seconds >= 0 && seconds < Infinity)) {
      throw new TypeError(`throttle is ${describe(throttle)}; it must be a duration such as "15m"`);
    }
    const known = this.memory.get(id);
    if (problem ? known !== undefined && now < known.mutedUntil : known?.since === undefined) return false;

    const since = known?.since ?? now;
    // First, so that a notice which is refused does not count as given.
    this.inject({
      Type: "alert",
      Timestamp: now,
      Severity: problem ? severity : NOTICE,
      Payload: !problem ? `${id} has recovered` : problem === true ? id : String(problem),
      Fields: { ...fields, alert: id, status: problem ? "firing" : "resolved", since: format_rfc3339(since) },
    });
    const mutedUntil = problem ? now + BigInt(Math.round(seconds * 1e9)) : known!.mutedUntil;
    this.memory.delete(id);
    if (this.memory.size >= MAX_ALERTS) this.memory.delete(this.memory.keys().next().value!);
    this.memory.set(id, { mutedUntil, since: problem ? since : undefined });
    this.hasChanged = true;
    return true;
  }

  /** The memory, if it has changed since it was last taken. */
  takeChanges(): AlertMemory | undefined {
    const { hasChanged } = this;
    this.hasChanged = false;
    return hasChanged ? this.memory : undefined;
  }
}
