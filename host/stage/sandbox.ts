/** What every sandbox does: load, gather what it makes, commit that with its position, and stop when it must. */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { Fault, Produce } from "../../sandbox-api/runtime/protocol.ts";
import { free } from "../free.ts";
import { SandboxFault, tampered } from "../isolate/fault.ts";
import type { IsolateOwner } from "../isolate/isolate.ts";
import { Usage } from "../isolate/usage.ts";
import { discard, packBatch, stamp } from "../journal/codec.ts";
import { isSound } from "../journal/inspect-batch.ts";
import type { PackedBatch } from "../journal/journal.ts";
import { deserialize, SET_ASIDE, serialize, setAsideKey } from "../journal/saved.ts";
import { type Log, logLinesIn, throttled } from "../log.ts";
import { configNameOf, type Plan } from "../plan/plan.ts";
import { masked } from "../plan/secrets.ts";
import { UserError } from "../user-error.ts";
import { STOPPED } from "./position.ts";
import type { Notice, Report, Totals } from "./protocol.ts";
import { send } from "./serve.ts";
import type { Stage } from "./stage.ts";
import { addTotals, noTotals } from "./totals.ts";

interface Stop extends Notice {
  fingerprint: string;
}

export interface Work {
  batches: PackedBatch[];
  totals: Totals;
}

export abstract class Sandbox {
  readonly plan: Plan;
  readonly log: Log;
  private readonly measured = new MetricSet();
  /** For its driver. Its scripts have their own, so they cannot forge these or crowd them out. */
  readonly metrics = this.measured.metrics;
  isStopped = false;
  protected readonly stage: Stage;
  protected readonly owner: IsolateOwner;
  /** What it had committed when it was loaded. */
  protected readonly saved = new Map<string, Uint8Array>();
  /** Aborted when it is halted or stopped. */
  protected readonly halting = new AbortController();
  /** What it has done and not yet committed. */
  protected totals: Totals = noTotals();
  protected gatheredBytes = 0;
  protected committedAt: number | undefined;
  protected unreported: Totals = noTotals();
  private gathered: PackedBatch[] = [];
  private readonly usage = new Usage();
  private hasEnded = false;
  private running = Promise.resolve();

  constructor(plan: Plan, stage: Stage) {
    this.plan = plan;
    this.stage = stage;
    // Each of an input's connections may wait on it.
    setMaxListeners(0, this.halting.signal);
    this.log = throttled((level, text) => stage.log(level, masked(text, plan.secrets), plan.name));
    this.owner = {
      usage: this.usage,
      onWedged: () => stage.recycle(),
      onRejection: (reason) => {
        this.totals.failures++;
        this.log("error", `a promise was rejected and nothing handled it: ${reason}`);
      },
    };
  }

  /** Loads its code and restores its state. */
  protected abstract prepare(): Promise<void>;
  /** Runs until it is halted, or has nothing more to do ever, and then commits. */
  protected abstract work(): Promise<void>;
  protected abstract release(): void;

  /** What must be done even for a sandbox that cannot run. */
  protected async recover(): Promise<void> {}

  /** Returns the fault of its config, if it has one. Any other fault stops it alone. */
  async load(): Promise<string[]> {
    try {
      await this.attempt(() => this.open());
      return [];
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.isStopped = true;
      return [error.message];
    }
  }

  /** Returns its fault, if it has one, and then leaves no trace of it. */
  async tryToLoad(): Promise<string | undefined> {
    try {
      await this.open();
      return undefined;
    } catch (error) {
      if (!(error instanceof UserError || error instanceof SandboxFault)) throw error;
      this.release();
      return masked(error.message, this.plan.secrets);
    }
  }

  /** Only once it is halted. */
  dispose(): void {
    this.release();
  }

  start(): void {
    this.running = this.attempt(async () => {
      await this.work();
      this.hasEnded = !this.halting.signal.aborted;
    });
  }

  /** The journals have grown. */
  wake(): void {}

  drained(): Promise<void> {
    return this.running;
  }

  halt(): Promise<void> {
    this.halting.abort();
    this.wake();
    return this.running;
  }

  report(): Report {
    const totals = this.unreported;
    this.unreported = noTotals();
    const { usage, hasEnded } = this;
    const metrics = { scriptMetrics: usage.measured.take(), driverMetrics: this.measured.take() };
    return { sandbox: this.plan.name, totals, cost: usage.takeCost(), memory: usage.memory, hasEnded, ...metrics };
  }

  /** Runs an action, unless the sandbox is stopped, and stops it if the action finds a fault. */
  protected async attempt(action: () => Promise<void>): Promise<void> {
    try {
      if (!this.isStopped) await action();
    } catch (error) {
      if (!(error instanceof SandboxFault)) throw error;
      await this.stop({ ...error.fault, reason: masked(error.fault.reason, this.plan.secrets) });
    }
  }

  /** Resolves when the journal has room, or the sandbox is halted. */
  protected room(): Promise<void> {
    return this.stage.room(this.halting.signal);
  }

  protected read<T>(key: string): T | undefined {
    const bytes = this.saved.get(key);
    return bytes && deserialize<T>(bytes);
  }

  /** Keeps what a call has put out for the next commit. `loops` is how many analyses its messages have passed. */
  protected gather({ batch, counts, logs }: Produce, loops = 0, source?: string): void {
    this.print(logs);
    addTotals(this.totals, counts);
    if (!batch) return;
    if (!isSound(batch, this.plan.setup)) throw tampered();
    const packed = packBatch(
      stamp(batch, { sandbox: configNameOf(this.plan.name), hostname: this.stage.setup.hostname, loops, source }),
    );
    discard(batch);
    this.gathered.push(packed);
    this.gatheredBytes += packed.bytes.length;
    this.totals.injected += packed.count;
    this.totals.injectedBytes += packed.bytes.length;
  }

  protected print(logs: Produce["logs"]): void {
    for (const [level, text] of logLinesIn(logs)) this.log(level, text);
  }

  /** The one rule: the messages gathered so far and these values take effect together, or not at all. */
  protected async commit(saved: Map<string, Uint8Array | null>, { batches, totals } = this.takeWork()): Promise<void> {
    await this.stage.commit({ sandbox: this.plan.name, batches, saved });
    addTotals(this.unreported, totals);
    // A cluster may keep what it has sent at hand for its readers.
    if (!this.stage.cluster) for (const { bytes } of batches) free(bytes);
  }

  /** Hands over what has been gathered. What comes later belongs to the next commit. */
  protected takeWork(): Work {
    const work = { batches: this.gathered, totals: this.totals };
    this.gathered = [];
    this.gatheredBytes = 0;
    this.totals = noTotals();
    return work;
  }

  /** A saved value that cannot be used is moved to another key, never deleted. */
  protected async setAside(key: string, reason: string): Promise<void> {
    const newKey = setAsideKey(key);
    await this.commit(
      new Map([
        [key, null],
        [newKey, this.saved.get(key)!],
      ]),
    );
    this.saved.delete(key);
    this.log("warn", `its saved ${key} cannot be used: ${reason}. It is kept in ${this.plan.stage}.db as "${newKey}"`);
  }

  private async open(): Promise<void> {
    const { fingerprint, scriptError } = this.plan;
    await this.stage.cluster?.claim(this.plan);
    await this.readSaved();
    await this.recover();
    const earlier = this.read<Stop>(STOPPED);
    const verdict = this.stage.lessons.verdicts.get(fingerprint);
    // It would overrun again, at the same message.
    if (earlier?.fault.isOverrun && earlier.fingerprint === fingerprint) throw new SandboxFault(earlier.fault);
    if (verdict) throw new SandboxFault(verdict);
    if (scriptError) throw new SandboxFault({ reason: scriptError });
    await this.prepare();
    if (this.saved.delete(STOPPED)) await this.commit(new Map([[STOPPED, null]]));
  }

  private async readSaved(): Promise<void> {
    for (const [key, { bytes, isIntact }] of await this.stage.journalOf(this.plan.name).saved(this.plan.name)) {
      if (key.startsWith(SET_ASIDE)) continue;
      this.saved.set(key, bytes);
      if (!isIntact) await this.setAside(key, "it is damaged");
    }
  }

  private async stop(fault: Fault): Promise<void> {
    if (this.isStopped) return;
    this.isStopped = true;
    this.halting.abort();
    this.release();
    this.takeWork();
    const { name, fingerprint } = this.plan;
    let stop = this.read<Stop>(STOPPED);
    if (stop?.fingerprint !== fingerprint || stop.fault.reason !== fault.reason) {
      stop = { id: randomUUID(), sandbox: name, fault, committedAt: this.committedAt, fingerprint };
      await this.commit(new Map([[STOPPED, serialize(stop)]]));
    }
    await send({ type: "stopped", notice: stop });
  }
}
