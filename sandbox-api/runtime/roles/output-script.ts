/** An output script: it delivers messages itself, and says when they are done with. */
import { BatchReader } from "../../batch/reader.ts";
import { RESULT } from "../../library.ts";
import { countDrop, counts } from "../produce.ts";
import type { BatchWork, Selection, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { Script } from "./script.ts";
import { Sieve } from "./sieve.ts";

export class OutputScript extends Script {
  private readonly sieve: Sieve;
  /** The sequence id after that of the last message seen. */
  private seen = 0;
  /** The ids of the first and the last message that the script has taken and not yet reported on. */
  private open: { first: number; last: number } | undefined;
  /** The highest id that the script has reported on. */
  private reported = -1;

  constructor(setup: Setup) {
    super(setup);
    this.sieve = new Sieve(setup);
    scope.updateCheckpoint = (id = scope.view ? this.seen : this.seen - 1) => this.report(id);
  }

  select({ matcher }: Selection): void {
    this.sieve.select(matcher);
  }

  async deliver({
    batch,
    from,
    firstId,
  }: BatchWork & { firstId: number }): Promise<{ next: number; wantsRetry: boolean }> {
    const reader = new BatchReader(batch);
    for (let next = from; next < reader.count; next++) {
      const id = firstId + next;
      this.seen = id;
      for (const view of this.sieve.sift(reader.seek(next))) {
        scope.view = view;
        let result = this.call(this.unit.run, id);
        if (result instanceof Promise) result = await result;
        scope.view = undefined;
        if (result === RESULT.RETRY) {
          counts.processed--;
          return { next, wantsRetry: true };
        }
        if (result === RESULT.SKIPPED) countDrop("skipped by the script");
        else if (result === RESULT.BATCHING || result === RESULT.ASYNC) {
          if (id > this.reported) this.open = { first: this.open?.first ?? id, last: id };
        } else if (result !== RESULT.FAILED) this.report(id);
      }
    }
    this.seen = firstId + reader.count;
    return { next: reader.count, wantsRetry: false };
  }

  async tick({ ns, shutdown }: { ns: bigint; shutdown: boolean }): Promise<undefined> {
    if (this.timerEvent) await this.call(this.timerEvent, ns, shutdown);
  }

  settled(): number {
    return this.open?.first ?? this.seen;
  }

  private report(id: number): void {
    this.reported = Math.max(this.reported, Math.min(id, this.seen));
    if (!this.open || id < this.open.first) return;
    this.open = id >= this.open.last ? undefined : { first: id + 1, last: this.open.last };
  }
}
