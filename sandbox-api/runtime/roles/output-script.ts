/** One worker of an output script: it delivers messages itself, and says when they are done with. */
import { BatchReader } from "../../batch/reader.ts";
import { isCongested, nextResults } from "../../io/queue.ts";
import { RESULT } from "../../library.ts";
import { compileMatcher, type Matcher } from "../../matcher/compile.ts";
import type { MessageView } from "../../message/selector.ts";
import { Fatal, faultOf } from "../fault.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { countDrop, fail, latestFailure } from "../produce.ts";
import type { BatchWork, DeliverWork, Failure, Routes, Selection, Setup, Standing } from "../protocol.ts";
import { scope } from "../scope.ts";
import { Script } from "./script.ts";
import { makeSharder, type Sharder } from "./sharding.ts";
import { Sieve } from "./sieve.ts";

/** A script that waits hands back this often, so that the host can commit, tick and halt between two messages. */
const SLICE_MS = 500;

export class OutputScript extends Script {
  private readonly procs: number;
  private readonly sieve: Sieve;
  private readonly workerOf: Sharder;
  private matches: Matcher = () => true;
  /** The sequence id of the latest message that the script has been given, or the one before if it wants that again. */
  private latest = -1;
  /** The ids of the messages that it has taken and not yet reported on. */
  private open: { first: number; last: number; hasAsync: boolean } | undefined;
  /** The highest id that it has reported on. */
  private reported = -1;
  /** What is left of the message that it wants again. Filters may remember, so they see it only once. */
  private retried: MessageView[] | undefined;
  private taken = 0;
  private failures: Failure[] = [];

  constructor(setup: Setup) {
    super(setup);
    this.procs = setup.procs;
    this.sieve = new Sieve(setup);
    this.workerOf = makeSharder(setup);
    scope.updateCheckpoint = (id = this.latest) => this.report(id);
  }

  select({ matcher }: Selection): void {
    this.matches = compileMatcher(matcher);
  }

  /** One worker routes for all, so that each message has exactly one, whatever `shard` does. */
  route({ batch, from, isResent }: BatchWork & { isResent: boolean }): Routes {
    const reader = new BatchReader(batch);
    const routes: Routes = { shares: Array.from({ length: this.procs }, () => []), failures: [] };
    for (let index = from; index < reader.count; index++) {
      beginCall();
      scope.view = reader.seek(index);
      if (!isResent && !this.matches(reader)) continue;
      try {
        const worker = this.workerOf(reader);
        // The script may have swallowed its overrun. `faultOf` finds it.
        if (hasOverrun()) throw new RangeError();
        routes.shares[worker]!.push(index);
      } catch (error) {
        const fault = faultOf(error);
        if (fault.isOverrun) throw new Fatal(fault);
        fail(withPlace(fault));
        routes.failures.push([index, latestFailure]);
      }
    }
    scope.view = undefined;
    scope.unit = this.unit;
    return routes;
  }

  async deliver({ batch, indexes, firstId }: DeliverWork): Promise<void> {
    const reader = new BatchReader(batch);
    const endsAt = Date.now() + SLICE_MS;
    for (const index of indexes) {
      while (isCongested()) await nextResults();
      const id = firstId + index;
      const views = this.retried ?? this.sieve.sift(reader, index, this.failures, true);
      this.retried = undefined;
      scope.unit = this.unit;
      for (let part = 0; part < views.length; part++) {
        scope.view = views[part];
        this.latest = id;
        this.reported = Math.min(this.reported, id - 1);
        let result = this.call(this.unit.run, id);
        if (result instanceof Promise) result = await result;
        scope.view = undefined;
        if (result === RESULT.RETRY) {
          this.latest = id - 1;
          this.retried = views.slice(part);
          return;
        }
        if (result === RESULT.FAILED) this.failures.push([index, latestFailure]);
        else this.note(id, result);
      }
      this.taken++;
      if (Date.now() >= endsAt) return;
    }
  }

  async tick({ ns, shutdown }: { ns: bigint; shutdown: boolean }): Promise<undefined> {
    if (this.timerEvent) await this.call(this.timerEvent, ns, shutdown);
  }

  standing(): Standing {
    const { taken, failures, open } = this;
    this.taken = 0;
    this.failures = [];
    return {
      taken,
      failures,
      wantsRetry: this.retried !== undefined,
      firstOpen: open?.first,
      hasAsync: open?.hasAsync ?? false,
    };
  }

  private note(id: number, result: unknown): void {
    if (result === RESULT.SKIPPED) countDrop("skipped by the script");
    else if (result !== RESULT.BATCHING && result !== RESULT.ASYNC) this.report(id);
    else if (id > this.reported)
      this.open = { first: this.open?.first ?? id, last: id, hasAsync: result === RESULT.ASYNC };
  }

  private report(id: number): void {
    this.reported = Math.max(this.reported, Math.min(id, this.latest));
    if (!this.open || id < this.open.first) return;
    this.open = id >= this.open.last ? undefined : { ...this.open, first: id + 1 };
  }
}
