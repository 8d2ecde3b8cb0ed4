import type { IoSession } from "../host/io/session.ts";
import { tampered } from "../host/isolate/fault.ts";
import type { Backoff } from "../host/stage/backoff.ts";
import type { Failure, Standing } from "../sandbox-api/runtime/protocol.ts";

/** What the host knows of one isolate of an output script. */
export class ScriptWorker {
  readonly index: number;
  readonly io: IoSession;
  /** The indexes, in the present batch, of the messages that it has yet to take. */
  share: number[] = [];
  /** When it gets the message again that it has asked to retry. */
  dueAt = 0;
  /** It has asked for more retries than it may have. */
  isSpent = false;
  firstOpen = Infinity;
  hasAsync = false;
  /** It was given up on in the middle of a call. */
  isStuck = false;
  private readonly backoff: Backoff;

  constructor(index: number, io: IoSession, backoff: Backoff) {
    this.index = index;
    this.io = io;
    this.backoff = backoff;
  }

  /** Something that it has begun and not awaited is worth waiting for. */
  get hasLooseEnds(): boolean {
    return this.io.isBusy || (this.hasAsync && this.io.isWaiting);
  }

  /** Returns the messages that have failed. */
  note({ taken, failures, firstOpen, hasAsync }: Standing): Failure[] {
    const reached = new Set(this.share.slice(0, taken + 1));
    if (!Array.isArray(failures) || !failures.every((failure) => reached.has(failure?.[0]))) throw tampered();
    this.share = this.share.slice(taken);
    if (taken > 0) this.backoff.reset();
    this.firstOpen = Number.isInteger(firstOpen) ? firstOpen! : Infinity;
    this.hasAsync = hasAsync;
    return failures;
  }

  backOff(): void {
    this.isSpent = this.backoff.isSpent;
    this.dueAt = performance.now() + this.backoff.nextDelayMs();
  }
}
