import type { Portion } from "../host/stage/feed.ts";
import { ReaderSandbox } from "../host/stage/reader-sandbox.ts";
import { addDrops } from "../host/stage/totals.ts";
import type { StampedBatch } from "../sandbox-api/batch/layout.ts";
import { Gleaner } from "./gleaner.ts";

const IDLE_MS = 5000;
/** A collection takes some milliseconds, and there may be hundreds of scripts that each get a message now and then. */
const TIDY_EVERY_MS = 300_000;

export class AnalysisSandbox extends ReaderSandbox {
  private gleaner!: Gleaner;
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

  protected override async prepare(): Promise<void> {
    await super.prepare();
    this.gleaner = new Gleaner(this.matcher!);
  }

  protected override putBy(portion: Portion): number | undefined {
    return this.gleaner.glean(portion, this.feed.cursors, this.feed.isInHistory(portion.queue));
  }

  protected override async takeUp(): Promise<boolean> {
    const gleanings = this.gleaner.take();
    if (!gleanings) return false;
    const { batch, isHistory, cursorsAt } = gleanings;
    const next = await this.analyze(batch, 0, isHistory);
    if (next < batch.ends.length) {
      // It has put out enough for one commit.
      this.feed.cursors = cursorsAt(next);
      this.gleaner.rest();
    }
    return true;
  }

  protected async take({ queue, summary, count, batch, from }: Portion): Promise<number> {
    if (summary.origin.loops >= this.stage.setup.maxMessageLoops) {
      addDrops(this.totals, "max_message_loops", count - from);
      return count;
    }
    const { finishedAs } = this;
    const next = await this.analyze(batch(), from, this.feed.isInHistory(queue));
    // What it said in its own last tick is no reason for another.
    if (summary.origin.sandbox === this.plan.name) this.finishedAs = finishedAs;
    return next;
  }

  /** Returns the index of the first message left. */
  private async analyze(batch: StampedBatch, from: number, isHistory: boolean): Promise<number> {
    // One that reads the analysis journal may be the very reader that keeps it full.
    if (!this.queues.includes("analysis")) await this.room();
    this.noteBatch();
    const { processed } = this.totals;
    this.loops = batch.origin.loops + 1;
    const work = { batch, from, onMessageTime: this.stage.setup.isBatch, clock: this.clock, isHistory };
    const { next, clock, alerts } = await this.call("analyze", work);
    this.clock = clock;
    this.alerts = alerts ?? this.alerts;
    if (this.totals.processed !== processed) this.noteWork();
    return next;
  }
}
