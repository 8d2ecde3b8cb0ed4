/** The loop of an analysis or an output: read from a cursor, tick, and commit now and then. */
import type { AlertMemory } from "../../sandbox-api/runtime/alerts.ts";
import { parseStart } from "../config/start.ts";
import { withScriptConfig } from "../isolate/script-config.ts";
import { serialize } from "../journal/saved.ts";
import { compileScreen, type Screen } from "../journal/summary.ts";
import type { Settings } from "../plan/plan.ts";
import { Wakeup } from "../wakeup.ts";
import { type Cursors, Feed, type Portion } from "./feed.ts";
import { LagGauge } from "./lag-gauge.ts";
import { POSITION, type Position } from "./position.ts";
import type { Queue, Report } from "./protocol.ts";
import type { Work } from "./sandbox.ts";
import { ScriptSandbox } from "./script-sandbox.ts";
import { nowInNanoseconds, Ticker } from "./ticker.ts";
import { addDrops } from "./totals.ts";

/** How long work may wait for its commit: with messages that others are waiting for, and without. */
const URGENT_MS = 10;
const RELAXED_MS = 250;
/** A cluster keeps each commit, and each costs every reader a round trip. */
const CLUSTER_FACTOR = 5;
/** Snapshots get about a tenth of the time, so a large state is committed less often. */
const COST_FACTOR = 10;
const MAX_UNCOMMITTED_BYTES = 4 << 20;
/** An output looks for requests to resend, and a cluster's news may be lost. A local analysis only checks the clock. */
const POLL_MS = 1000;
const SLOW_POLL_MS = 60_000;

export abstract class ReaderSandbox extends ScriptSandbox {
  protected feed!: Feed;
  protected clock: bigint | undefined;
  protected alerts: AlertMemory | undefined;
  protected finishedAs: string | undefined;
  protected matcher: string | undefined;
  protected ticker = new Ticker(0);
  /** The script has run since its last snapshot. */
  protected isStateStale = false;
  private readonly wakeup = new Wakeup();
  private mayMatch: Screen = () => true;
  private committedCursors: Cursors = {};
  private uncommittedSince: number | undefined;
  private readonly lag = new LagGauge();
  private snapshotMs = 0;
  private isCommitting = false;
  private lastCommit = Promise.resolve();
  private drainWaiters: (() => void)[] = [];

  /** Handles some of a batch, and returns the index of its first message left. */
  protected abstract take(portion: Portion): Promise<number>;

  /** Like `take`, but only keeps the messages for `takeUp`. It returns nothing if it does not. */
  protected putBy(_portion: Portion): number | undefined {
    return undefined;
  }

  /** Handles what was put by, and moves the cursors back to any that it leaves. Returns whether there was anything. */
  protected async takeUp(): Promise<boolean> {
    return false;
  }

  get queues(): Queue[] {
    const { read_queue } = this.plan.settings;
    return read_queue === "both" ? ["input", "analysis"] : [read_queue as Queue];
  }

  get isFinished(): boolean {
    return this.isStopped || this.finishedAs === this.plan.fingerprint;
  }

  override wake(): void {
    this.lag.isStale = true;
    this.wakeup.raise();
  }

  override drained(): Promise<void> {
    const caughtUp = new Promise<void>((resolve) => this.drainWaiters.push(resolve));
    this.wake();
    return Promise.race([caughtUp, super.drained()]);
  }

  override report(): Report {
    const cursors = this.queues.map((queue) => [queue, this.committedCursors[queue]?.next ?? 0]);
    const { matcher, queues } = this;
    const lag = this.lag.value;
    // What an output has read and not delivered still counts.
    if (this.feed) this.lag.refresh(this.feed, this.committedCursors);
    return { ...super.report(), matcher, queues, lag, cursors: this.isStopped ? {} : Object.fromEntries(cursors) };
  }

  /** The shutdown tick, unless nothing has happened since the last. Only once it is halted. */
  finish(): Promise<void> {
    return this.attempt(async () => {
      if (this.isFinished) return;
      await this.tick(this.clock ?? nowInNanoseconds(), true);
      this.finishedAs = this.plan.fingerprint;
      await this.settle();
    });
  }

  /** Reads one journal to its end. Only once it is halted. */
  catchUp(queue: Queue): Promise<void> {
    return this.attempt(async () => {
      for (let portion = await this.feed.next(queue); portion; portion = await this.feed.next(queue)) {
        await this.advance(portion);
        if (this.isCommitDue()) await this.save();
      }
      await this.settle();
    });
  }

  protected override async recover(): Promise<void> {
    const position = this.read<Position>(POSITION);
    if (!position) await this.setStatesAside(0, "the cursor that goes with it is lost");
    const journals = await this.stage.journalsFor(this.plan.name, this.queues);
    this.committedCursors = position?.cursors ?? {};
    this.committedAt = position?.committedAt;
    this.finishedAs = position?.finishedAs;
    this.alerts = position?.alerts;
    this.clock = this.stage.setup.isBatch ? position?.clock : undefined;
    this.feed = new Feed(journals, this.committedCursors, (count, reason) => {
      this.log("error", `it has missed ${count} messages, which were ${reason}`);
      addDrops(this.totals, reason, count);
      this.uncommittedSince ??= performance.now();
    });
  }

  protected async prepare(): Promise<void> {
    const settings = withScriptConfig(this.plan, (await this.loadScript()).config);
    await this.call("select", {
      matcher: settings.message_matcher!,
      tickerInterval: settings.ticker_interval,
      alerts: this.alerts,
    });
    this.matcher = settings.message_matcher;
    this.mayMatch = compileScreen(settings.message_matcher!);
    if (this.ticksOnWallClock()) this.ticker = new Ticker(settings.ticker_interval);
    await this.placeCursors(settings);
  }

  protected async placeCursors({ start }: Settings): Promise<void> {
    const isResending = this.plan.stage === "output" && !this.stage.setup.isBatch;
    const wanted = parseStart(start ?? (isResending ? "newest" : "oldest"));
    // In a cluster, inputs do not wait until it has found its host.
    if (await this.feed.place(wanted === "newest" ? (this.plan.lease?.since ?? wanted) : wanted)) {
      await this.commitPosition(this.feed.cursors, []);
    }
  }

  protected async work(): Promise<void> {
    const pollMs = this.plan.stage === "output" || this.plan.lease ? POLL_MS : SLOW_POLL_MS;
    while (!this.halting.signal.aborted) {
      await this.attend();
      const waiterCount = this.drainWaiters.length;
      const portion = await this.feed.next();
      if (portion) await this.advance(portion);
      else if (await this.takeUp()) continue;
      else if (waiterCount > 0) {
        await this.settle();
        await this.caughtUp();
        for (const resolve of this.drainWaiters.splice(0, waiterCount)) resolve();
      }
      if (this.isCommitDue()) await this.save();
      else if (!portion) {
        await this.wakeup.wait(
          Math.min(this.ticker.dueAt - Date.now(), this.commitDueAt() - performance.now(), pollMs),
        );
      }
    }
    await this.settle();
  }

  /** What is due between two batches. */
  protected async attend(): Promise<void> {
    if (this.ticker.take()) await this.tick(nowInNanoseconds(), false);
  }

  /** It has been asked to drain, and has committed all that there is. */
  protected async caughtUp(): Promise<void> {}

  protected ticksOnWallClock(): boolean {
    return true;
  }

  protected async tick(ns: bigint, shutdown: boolean): Promise<void> {
    await this.takeUp();
    this.loops = 1;
    this.alerts = (await this.call("tick", { ns, shutdown, isHistory: this.feed.isInHistory() })) ?? this.alerts;
    this.noteWork();
  }

  protected noteWork(): void {
    this.isStateStale = true;
    this.finishedAs = undefined;
    this.uncommittedSince ??= performance.now();
  }

  /** The bytes that it has made, and that others will see only after its commit. */
  protected waitingBytes(): number {
    return this.gatheredBytes;
  }

  /** How long work may wait for its commit. */
  protected patienceMs(): number {
    return Math.max(
      (this.waitingBytes() > 0 ? URGENT_MS : RELAXED_MS) * (this.plan.lease ? CLUSTER_FACTOR : 1),
      this.isStateStale ? this.snapshotMs * COST_FACTOR : 0,
    );
  }

  /** Runs an action when the commit that is under way is done. Only from the sandbox's own loop. */
  protected afterCommit(action: () => Promise<void>): Promise<void> {
    this.lastCommit = this.lastCommit.then(action);
    return this.lastCommit;
  }

  /** Commits the position and state, and whatever has been gathered. */
  protected persist(state: [string, Uint8Array][]): Promise<void> {
    return this.commitPosition(this.feed.cursors, state);
  }

  protected async commitPosition(cursors: Cursors, more: [string, Uint8Array | null][], work?: Work): Promise<void> {
    const position: Position = {
      cursors,
      committedAt: Date.now(),
      clock: this.clock,
      alerts: this.alerts,
      finishedAs: this.finishedAs,
    };
    this.committedAt = position.committedAt;
    await this.commit(new Map([[POSITION, serialize(position)], ...more]), work);
    this.committedCursors = cursors;
    this.lag.isStale = true;
  }

  private async advance(portion: Portion): Promise<void> {
    const { queue, journal, first, count, summary } = portion;
    const isWanted = this.mayMatch(summary);
    let next = isWanted ? this.putBy(portion) : count;
    if (next === undefined) {
      // That may move the cursors back, so the portion is looked for again.
      if (await this.takeUp()) return;
      const prefetched = new Promise(setImmediate).then(() => this.feed.prefetch(portion, this.mayMatch));
      [next] = await Promise.all([this.take(portion), prefetched]);
    } else if (!journal.isAtHand?.(first + count)) {
      // Only the sandbox in front gives way, so those behind it catch up and share its reading.
      await new Promise(setImmediate);
    }
    this.feed.moveTo(queue, first + next);
    if (!isWanted) this.feed.pass(portion, this.mayMatch);
    this.uncommittedSince ??= performance.now();
  }

  /** While a commit is under way it goes on working, as long as it has room. */
  private commitDueAt(): number {
    const patienceMs = this.patienceMs();
    return this.isCommitting && patienceMs > 0 ? Infinity : (this.uncommittedSince ?? Infinity) + patienceMs;
  }

  private isCommitDue(): boolean {
    return this.waitingBytes() >= MAX_UNCOMMITTED_BYTES || performance.now() >= this.commitDueAt();
  }

  /** Starts a commit, and goes on while it is under way. */
  private async save(): Promise<void> {
    await this.takeUp();
    await this.lastCommit;
    const began = performance.now();
    const state = this.isStateStale ? await this.savedState() : [];
    if (this.isStateStale) this.snapshotMs = performance.now() - began;
    this.isStateStale = false;
    this.uncommittedSince = undefined;
    this.isCommitting = true;
    this.lastCommit = this.persist(state).finally(() => {
      this.isCommitting = false;
      this.wakeup.raise();
    });
    // Its failure is thrown where it is next awaited.
    this.lastCommit.catch(() => this.drained());
  }

  protected async settle(): Promise<void> {
    if (this.uncommittedSince !== undefined) await this.save();
    await this.lastCommit;
  }
}
