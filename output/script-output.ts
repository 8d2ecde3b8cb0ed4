/**
 * An output that is a user's script, in one isolate for each worker. The workers go through a batch together, in slices.
 * Their one cursor stays behind the first message that any of them has not taken, or has taken and not reported on.
 */
import { Interrupted, IoSession } from "../host/io/session.ts";
import { SandboxFault } from "../host/isolate/fault.ts";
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
import { ScriptCrew } from "./script-crew.ts";
import { ScriptLedger, type Source } from "./script-ledger.ts";
import { type Ahead, ScriptRound } from "./script-round.ts";
import { ScriptWorker } from "./script-worker.ts";

const RESEND_SECONDS = 0.25;
/** The last tick of a complete batch run may have all of its work to send. */
const BATCH_PARTING_MS = 60_000;

export class ScriptOutput extends OutputSandbox {
  private readonly crew = new ScriptCrew((worker) => this.hear(worker));
  private readonly ledger = new ScriptLedger();
  private readonly stirred = new Wakeup();
  private readonly resendTicker = new Ticker(RESEND_SECONDS);
  private round: ScriptRound | undefined;
  private ahead: Ahead | undefined;
  private refusals: Refusal[] = [];
  private hasCaughtUp = false;

  override wake(): void {
    super.wake();
    this.stirred.raise();
  }

  override halt(): Promise<void> {
    return this.crew.within(PARTING_MS, super.halt());
  }

  override async finish(): Promise<void> {
    if (this.crew.isGivenUp) return;
    await this.crew.within(this.hasCaughtUp ? BATCH_PARTING_MS : PARTING_MS, this.unlessStuck(super.finish()));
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
      this.crew.workers.push(new ScriptWorker(worker, io, backoff));
      loaded ??= own;
    }
    return loaded!;
  }

  protected override async work(): Promise<void> {
    const work = async (): Promise<void> => {
      await this.resend();
      await super.work();
      await this.crew.tieUp();
      await this.settle();
    };
    await this.unlessStuck(work());
  }

  protected override async attend(): Promise<void> {
    await this.crew.passResults();
    await super.attend();
    if (!this.round && this.resendTicker.take()) await this.resend();
  }

  protected override async caughtUp(): Promise<void> {
    await this.crew.tieUp();
    await this.settle();
    this.hasCaughtUp = this.stage.setup.isBatch;
  }

  protected override async tick(ns: bigint, shutdown: boolean): Promise<void> {
    await this.crew.run(this.crew.workers, async ({ io, index }) =>
      io.complete(await this.begin(index, "tick", { ns, shutdown, isHistory: false })),
    );
    if (shutdown) await this.crew.tieUp();
  }

  protected async take({ queue, journal, summary, batch, first, from, count }: Portion): Promise<number> {
    // A halt has cut the resending of dead letters short.
    if (this.round) return from;
    const place = { journal: journal.id, first, time: summary.origin.time };
    const isDone = await this.deliver({ batch: batch(), from }, place, { queue, first });
    return isDone ? count : from;
  }

  protected override async persist(state: [string, Uint8Array][]): Promise<void> {
    const { round, crew } = this;
    const slowest = Math.min(...crew.workers.map((worker) => round?.firstUndone(worker) ?? worker.firstOpen));
    const { cursors = this.feed.cursors, resentEnd } = this.ledger.settle(slowest);
    if (round && !round.isResent) this.ahead = round.aheadOf(slowest);
    const saved: [string, Uint8Array | null][] = [...state, [AHEAD, this.ahead ? serialize(this.ahead) : null]];
    if (resentEnd !== undefined) saved.push([RESENT, serialize(resentEnd)]);
    const { totals } = this.takeWork();
    const batches = await this.bury(this.refusals.splice(0), totals);
    await this.commitPosition(cursors, saved, { batches, totals });
  }

  protected override release(): void {
    this.crew.close();
    super.release();
  }

  /** Returns false if it was halted first. */
  private async deliver(work: BatchWork, place: Place, source: Source): Promise<boolean> {
    const { crew, halting } = this;
    const { batch } = work;
    const { firstId, isResent } = await this.route(work, place, source);
    while (crew.unfinished.length > 0) {
      if (halting.signal.aborted) return false;
      await crew.run(
        crew.unfinished.filter(({ dueAt }) => dueAt <= performance.now()),
        async ({ io, index, share }) =>
          io.complete(await this.begin(index, "deliver", { batch, firstId, indexes: share })),
        (worker, { wantsRetry }) => wantsRetry && worker.backOff(),
      );
      const left = crew.unfinished;
      if (left.length > 0 && !halting.signal.aborted) await this.betweenSlices(left);
    }
    this.round = undefined;
    if (!isResent) this.ahead = undefined;
    return true;
  }

  private async route(work: BatchWork, place: Place, source: Source): Promise<ScriptRound> {
    const isResent = "resentEnd" in source;
    const { workers } = this.crew;
    const { shares, failures } = await workers[0]!.io.complete(await this.begin(0, "route", { ...work, isResent }));
    const firstId = this.ledger.add(work.batch.ends.length, this.feed.cursors, source);
    const round = new ScriptRound(place, firstId, isResent, this.ahead);
    const fresh = round.assign(workers, shares, failures);
    this.round = round;
    this.refuse(fresh);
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

  private async hear(worker: ScriptWorker): Promise<Standing> {
    const standing = await this.callWorker(worker.index, "standing");
    this.refuse(worker.note(standing));
    this.noteWork();
    return standing;
  }

  private refuse(failures: Failure[]): void {
    for (const failure of failures) this.refusals.push(refusalOf(failure, this.round!.place));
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
      const isSound = !this.crew.workers.some(({ isStuck, index }) => isStuck && this.keepsState[index]);
      await this.attempt(() => (isSound ? this.settle() : this.afterCommit(async () => {})));
    }
  }
}
