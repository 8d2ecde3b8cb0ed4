import type { Portion } from "../host/stage/feed.ts";
import { ReaderSandbox } from "../host/stage/reader-sandbox.ts";
import { addDrops } from "../host/stage/totals.ts";

const IDLE_MS = 5000;
/** A collection takes some milliseconds, and there may be hundreds of scripts that each get a message now and then. */
const TIDY_EVERY_MS = 300_000;

export class AnalysisSandbox extends ReaderSandbox {
  private idleTimer: NodeJS.Timeout | undefined;
  private isIdle = false;
  private tidiedAt = -Infinity;

  /** A script that has gone idle would keep the garbage of its last batches for ever. */
  protected override async attend(): Promise<void> {
    await super.attend();
    if (!this.isIdle || performance.now() - this.tidiedAt < TIDY_EVERY_MS) return;
    this.isIdle = false;
    this.tidiedAt = performance.now();
    await this.call("collectGarbage", true);
  }

  private noteBatch(): void {
    this.isIdle = false;
    this.idleTimer ??= setTimeout(() => {
      this.isIdle = true;
      this.wake();
    }, IDLE_MS).unref();
    this.idleTimer.refresh();
  }

  protected override ticksOnWallClock(): boolean {
    return !this.stage.setup.isBatch;
  }

  protected async take({ queue, summary, count, batch, from }: Portion): Promise<number> {
    const { isBatch, maxMessageLoops } = this.stage.setup;
    if (summary.origin.loops >= maxMessageLoops) {
      addDrops(this.totals, "max_message_loops", count - from);
      return count;
    }
    // One that reads the analysis journal may be the very reader that keeps it full.
    if (!this.queues.includes("analysis")) await this.room();
    this.noteBatch();
    const { processed } = this.totals;
    const { finishedAs } = this;
    this.loops = summary.origin.loops + 1;
    const { next, clock, alerts } = await this.call("analyze", {
      batch: batch(),
      from,
      onMessageTime: isBatch,
      clock: this.clock,
      isHistory: this.feed.isInHistory(queue),
    });
    this.clock = clock;
    this.alerts = alerts ?? this.alerts;
    if (this.totals.processed !== processed) this.noteWork();
    // What it said in its own last tick is no reason for another.
    if (summary.origin.sandbox === this.plan.name) this.finishedAs = finishedAs;
    return next;
  }
}
