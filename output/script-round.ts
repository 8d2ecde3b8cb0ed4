/** One batch on its way through an output script's workers. */
import { tampered } from "../host/isolate/fault.ts";
import type { Failure } from "../sandbox-api/runtime/protocol.ts";
import type { Place } from "./load.ts";
import type { ScriptWorker } from "./script-worker.ts";

/** As it is saved: the messages of one batch that are done with, though they lie past the cursor. */
export interface Ahead extends Place {
  indexes: number[];
}

export class ScriptRound {
  readonly place: Place;
  /** The sequence id of its first message. */
  readonly firstId: number;
  readonly isResent: boolean;
  /** By index, the worker of each message that has one. */
  private readonly routes = new Map<number, ScriptWorker>();
  /** The messages that were done with before any worker began. */
  private readonly done: Set<number>;

  /** `ahead` is what an earlier run has left, perhaps of another batch. */
  constructor(place: Place, firstId: number, isResent: boolean, ahead: Ahead | undefined) {
    this.place = place;
    this.firstId = firstId;
    this.isResent = isResent;
    this.done = new Set(ahead?.journal === place.journal && ahead.first === place.first ? ahead.indexes : []);
  }

  /** Gives each worker its share, as the runtime has routed them. Returns the failures that are news. */
  assign(workers: ScriptWorker[], shares: number[][], failures: Failure[]): Failure[] {
    const { done, routes } = this;
    try {
      for (const worker of workers) {
        worker.share = shares[worker.index]!.map(Number).filter((index) => !done.has(index));
        for (const index of worker.share) routes.set(index, worker);
      }
      const fresh = failures.filter(([index]) => !done.has(index));
      for (const [index] of fresh) done.add(Number(index));
      return fresh;
    } catch {
      throw tampered();
    }
  }

  /** The id of the first message that a worker has not taken, or has not reported on. */
  firstUndone({ firstOpen, share }: ScriptWorker): number {
    return Math.min(firstOpen, this.firstId + (share[0] ?? Infinity));
  }

  /** What must not come again, if the cursor is committed before the message `slowest`. */
  aheadOf(slowest: number): Ahead {
    const { firstId } = this;
    const past = [...this.routes].filter(
      ([index, worker]) => firstId + index > slowest && firstId + index < this.firstUndone(worker),
    );
    return { ...this.place, indexes: [...this.done, ...past.map(([index]) => index)] };
  }
}
