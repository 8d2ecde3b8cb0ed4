/**
 * An output that is a user's script, in one isolate for each worker. The workers go through a batch together, in slices.
 * Their one cursor stays behind the first message that any of them has not taken, or has taken and not reported on.
 */
import { Interrupted, IoSession } from "../host/io/session.ts";
import { SandboxFault, tampered } from "../host/isolate/fault.ts";
import { RESENT } from "../host/journal/dead-letters.ts";
import { serialize } from "../host/journal/saved.ts";
import { BATCH_RUN_RETRIES, Backoff } from "../host/stage/backoff.ts";
import type { Portion } from "../host/stage/feed.ts";
import { AHEAD } from "../host/stage/position.ts";
import { Ticker } from "../host/stage/ticker.ts";
import { Wakeup } from "../host/wakeup.ts";
import type { BatchWork, Failure, Loaded, Standing } from "../sandbox-api/runtime/protocol.ts";
import type { Refusal } from "./courier.ts";
import { type Place, refusalOf } from "./load.ts";
import { OutputSandbox, PARTING_MS } from "./output-sandbox.ts";
import { ScriptLedger, type Source } from "./script-ledger.ts";
import { ScriptWorker } from "./script-worker.ts";

const RESEND_SECONDS = 0.25;
/** The last tick of a complete batch run may have all of its work to send. */
const BATCH_PARTING_MS = 60_000;

/** As it is saved: the messages of one batch that are done with, though they lie past the cursor. */
interface Ahead extends Place {
  indexes: number[];
}

/** The batch that is being delivered. */
interface Round {
  place: Place;
  firstId: number;
  isResent: boolean;
  /** By index, the worker of each message that has one. */
  routes: Map<number, ScriptWorker>;
  /** The messages that were done with before any worker began. */
  done: Set<number>;
}

export class ScriptOutput extends OutputSandbox {
  private readonly workers: ScriptWorker[] = [];
  private readonly ledger = new ScriptLedger();
  private readonly stirred = new Wakeup();
  private readonly resendTicker = new Ticker(RESEND_SECONDS);
  private round: Round | undefined;
  private ahead: Ahead | undefined;
  private refusals: Refusal[] = [];
  private hasCaughtUp = false;
  private isGivenUp = false;

  override wake(): void {
    super.wake();
    this.stirred.raise();
  }

  override halt(): Promise<void> {
    return this.within(PARTING_MS, super.halt());
  }

  override async finish(): Promise<void> {
    if (this.isGivenUp) return;
    await this.within(this.hasCaughtUp ? BATCH_PARTING_MS : PARTING_MS, this.unlessStuck(super.finish()));
  }

  protected override async loadScript(): Promise<Loaded> {
    const { plan } = this;
    const { procs, config, limits } = plan.setup;
    const { Operations } = await import("../host/io/operations.ts");
    let loaded: Loaded | undefined;
    await this.setStatesAside(procs, `procs is now ${procs}`);
    this.ahead = this.read<Ahead>(AHEAD);
    for (let worker = 0; worker < procs; worker++) {
      const own = await this.loadWorker(worker, { ...plan, setup: { ...plan.setup, config: { worker, ...config } } });
      const operations = await Operations.open(`${plan.name} ${worker}`, plan.settings, this.stage.setup);
      const io = new IoSession(operations, limits.max_message_size, {
        resume: (results) => this.begin(worker, "resume", results),
        onResult: () => this.wake(),
      });
      const backoff = new Backoff(plan.settings.retries!, this.stage.setup.isBatch ? BATCH_RUN_RETRIES : -1);
      this.workers.push(new ScriptWorker(worker, io, backoff));
      loaded ??= own;
    }
    return loaded!;
  }

  protected override async work(): Promise<void> {
    const work = async (): Promise<void> => {
      await this.resend();
      await super.work();
      await this.tieUp();
      await this.settle();
    };
    await this.unlessStuck(work());
  }

  protected override async attend(): Promise<void> {
    await this.withEach(
      ({ io }) => io.hasResults,
      ({ io }) => io.advance(),
    );
    await super.attend();
    if (!this.round && this.resendTicker.take()) await this.resend();
  }

  protected override async caughtUp(): Promise<void> {
    await this.tieUp();
    await this.settle();
    this.hasCaughtUp = this.stage.setup.isBatch;
  }

  protected override async tick(ns: bigint, shutdown: boolean): Promise<void> {
    await this.withEach(
      () => true,
      async ({ io, index }) => io.complete(await this.begin(index, "tick", { ns, shutdown, isHistory: false })),
    );
    if (shutdown) await this.tieUp();
  }

  protected async take({ queue, journal, summary, batch, first, from, count }: Portion): Promise<number> {
    // A halt has cut the resending of dead letters short.
    if (this.round) return from;
    const place = { journal: journal.id, first, time: summary.origin.time };
    const isDone = await this.deliver({ batch: batch(), from }, place, { queue, first });
    return isDone ? count : from;
  }

  protected override async persist(state: [string, Uint8Array][]): Promise<void> {
    const { round, workers } = this;
    const firstUndone = ({ firstOpen, share }: ScriptWorker): number =>
      Math.min(firstOpen, share.length > 0 ? round!.firstId + share[0]! : Infinity);
    const slowest = Math.min(...workers.map(firstUndone));
    const { cursors = this.feed.cursors, resentEnd } = this.ledger.settle(slowest);
    if (round && !round.isResent) {
      const done = [...round.routes].filter(
        ([index, worker]) => round.firstId + index > slowest && round.firstId + index < firstUndone(worker),
      );
      this.ahead = { ...round.place, indexes: [...round.done, ...done.map(([index]) => index)] };
    }
    const saved: [string, Uint8Array | null][] = [...state, [AHEAD, this.ahead ? serialize(this.ahead) : null]];
    if (resentEnd !== undefined) saved.push([RESENT, serialize(resentEnd)]);
    const { totals } = this.takeWork();
    const batches = await this.bury(this.refusals.splice(0), totals);
    await this.commitPosition(cursors, saved, { batches, totals });
  }

  protected override release(): void {
    for (const { io } of this.workers) io.close();
    super.release();
  }

  /** Returns false if it was halted first. */
  private async deliver(work: BatchWork, place: Place, source: Source): Promise<boolean> {
    const { workers, halting } = this;
    const { batch } = work;
    const { firstId, isResent } = await this.route(work, place, source);
    while (workers.some(({ share }) => share.length > 0)) {
      if (halting.signal.aborted) return false;
      await this.withEach(
        ({ share, dueAt }) => share.length > 0 && dueAt <= performance.now(),
        async ({ io, index, share }) => {
          await io.complete(await this.begin(index, "deliver", { batch, firstId, indexes: share }));
        },
        (worker, { wantsRetry }) => wantsRetry && worker.backOff(),
      );
      const left = workers.filter(({ share }) => share.length > 0);
      if (left.length > 0 && !halting.signal.aborted) await this.betweenSlices(left);
    }
    this.round = undefined;
    if (!isResent) this.ahead = undefined;
    return true;
  }

  private async route(work: BatchWork, place: Place, source: Source): Promise<Round> {
    const isResent = "resentEnd" in source;
    const { ahead, workers } = this;
    const done = new Set(ahead?.journal === place.journal && ahead.first === place.first ? ahead.indexes : []);
    const { shares, failures } = await workers[0]!.io.complete(await this.begin(0, "route", { ...work, isResent }));
    const firstId = this.ledger.add(work.batch.ends.length, this.feed.cursors, source);
    const round: Round = { place, firstId, isResent, done, routes: new Map() };
    try {
      for (const worker of workers) {
        worker.share = shares[worker.index]!.map(Number).filter((index) => !done.has(index));
        for (const index of worker.share) round.routes.set(index, worker);
      }
      this.round = round;
      this.refuse(failures.filter(([index]) => !done.has(index)));
      for (const [index] of failures) done.add(Number(index));
    } catch {
      throw tampered();
    }
    if (failures.length > 0 || isResent) this.noteWork();
    return round;
  }

  private async betweenSlices(left: ScriptWorker[]): Promise<void> {
    await this.settle();
    if (left.some(({ isSpent }) => isSpent)) {
      throw new SandboxFault({ reason: "it still returns RESULT.RETRY, after max_retries" });
    }
    const dueAt = Math.min(...left.map(({ dueAt }) => dueAt));
    await this.stirred.wait(Math.min(dueAt - performance.now(), this.ticker.dueAt - Date.now()));
    await this.attend();
  }

  private async resend(): Promise<void> {
    for await (const { batch, place, end } of this.letters.requested()) {
      if (!(await this.deliver({ batch, from: 0 }, place, { resentEnd: end }))) return;
      await this.settle();
    }
  }

  private async tieUp(): Promise<void> {
    await this.withEach(
      ({ hasLooseEnds }) => hasLooseEnds,
      async (worker) => {
        while (worker.hasLooseEnds) {
          await worker.io.advance();
          await this.hear(worker);
        }
      },
    );
  }

  /** Runs the script in some of the workers at once, and learns how far each has come. */
  private async withEach(
    isChosen: (worker: ScriptWorker) => boolean,
    action: (worker: ScriptWorker) => Promise<unknown>,
    after?: (worker: ScriptWorker, standing: Standing) => void,
  ): Promise<void> {
    const act = async (worker: ScriptWorker): Promise<void> => {
      await action(worker).catch((error) => {
        if (!(error instanceof Interrupted)) throw error;
        worker.isStuck = true;
      });
      const standing = await this.hear(worker);
      after?.(worker, standing);
    };
    await Promise.all(this.workers.filter(isChosen).map(act));
    if (this.workers.some(({ isStuck }) => isStuck)) throw new Interrupted();
  }

  private async hear(worker: ScriptWorker): Promise<Standing> {
    const standing = await this.callWorker(worker.index, "standing");
    this.refuse(worker.note(standing));
    this.noteWork();
    return standing;
  }

  private refuse(failures: Failure[]): void {
    for (const failure of failures) this.refusals.push(refusalOf(failure, this.round!.place));
  }

  /** After this long, whatever waits for `io` is interrupted. */
  private async within(ms: number, action: Promise<void>): Promise<void> {
    const giveUp = (): void => {
      this.isGivenUp = true;
      for (const { io } of this.workers) io.close();
    };
    const timer = setTimeout(giveUp, ms);
    await action.finally(() => clearTimeout(timer));
  }

  private async unlessStuck(action: Promise<void>): Promise<void> {
    try {
      await action;
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
      this.log(
        "warn",
        "its io has not ended, and it is stopping; what it has not delivered comes again at the next start",
      );
      // State from the middle of a call would count that call's message twice.
      const isSound = !this.workers.some(({ isStuck, index }) => isStuck && this.keepsState[index]);
      await this.attempt(() => (isSound ? this.settle() : this.afterCommit(async () => {})));
    }
  }
}
