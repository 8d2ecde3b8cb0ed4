/** An input whose driver reads, and whose isolates decode. Reading, decoding and committing overlap. */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { UNCOMMITTED_CHUNKS } from "../host/intake/chunk-decoder.ts";
import { DecoderPool } from "../host/intake/decoder-pool.ts";
import { Framer, type FramerConfig, type FramerState, guessWarner } from "../host/intake/framer.ts";
import { SandboxFault } from "../host/isolate/fault.ts";
import { serialize } from "../host/journal/saved.ts";
import { loadPlugin } from "../host/plan/plugin.ts";
import { Backoff } from "../host/stage/backoff.ts";
import type { Report } from "../host/stage/protocol.ts";
import { Sandbox } from "../host/stage/sandbox.ts";
import { stir } from "../host/stage/serve.ts";
import { addDrops } from "../host/stage/totals.ts";
import { causeOf } from "../host/user-error.ts";
import type { Fields } from "../sandbox-api/message/message.ts";
import type { Records } from "../sandbox-api/runtime/protocol.ts";
import type { Facts, InputPlugin, Intake } from "./intake.ts";
import { INPUTS } from "./plugins.ts";
import { type Outcome, Sources, type Task } from "./sources.ts";

const SOURCE = "source ";
/** A driver that fails after so long is not failing again. */
const RECOVERED_MS = 60_000;
/** Near one of the journal's limits, more than so many uncommitted chunks would overshoot it. */
const CRAMPED_CHUNKS = 4;

export class DriverInput extends Sandbox implements Intake {
  readonly isBatch = this.stage.setup.isBatch;
  readonly hostname = this.stage.setup.hostname;
  readonly dataPath = this.stage.setup.dataPath;
  readonly maxRecordSize = this.plan.setup.limits.max_record_size;
  readonly tickerInterval = this.plan.settings.ticker_interval;
  signal = this.halting.signal;
  private readonly pool = new DecoderPool(this.plan, this.owner);
  private readonly sources = new Sources(this.pool);
  private readonly sourceFields = Object.entries(this.plan.settings.source_fields!);
  private readonly quietTimers = new Map<string, NodeJS.Timeout>();
  private plugin!: InputPlugin;
  private framerConfig!: FramerConfig;
  /** Of the latest chunks, oldest first. */
  private readonly decodings: Promise<unknown>[] = [];
  private readonly commits: Promise<void>[] = [];
  private uncommitted = 0;
  private saving = Promise.resolve();
  private bytes: Report["progress"];
  private failure: unknown;
  private hasExplained = false;

  get isFull(): boolean {
    return this.stage.retention.isFull;
  }

  checkpoints(): Map<string, unknown> {
    const all = [...this.sources.known].map(([name, { checkpoint }]) => [name, checkpoint] as const);
    return new Map(all.filter(([, checkpoint]) => checkpoint !== undefined));
  }

  framer(state?: FramerState): Framer {
    return new Framer(this.framerConfig, state);
  }

  push(source: string, records: Records, checkpoint: unknown, facts?: Facts | Facts[]): Promise<void> {
    const isWanted = facts !== undefined && this.sourceFields.length > 0;
    const origins = isWanted ? [facts].flat().map((one) => this.fieldsOf(one)) : undefined;
    return this.enqueue(source, { records, checkpoint, origins });
  }

  commitWhole(chunks: Records[], facts?: Facts): Promise<void> {
    const name = `whole ${randomUUID()}`;
    const origins = facts && this.sourceFields.length > 0 ? [this.fieldsOf(facts)] : undefined;
    const tasks: Task[] = [...chunks.map((records) => ({ records, origins })), { flush: "end", isLast: true }];
    const decoded = Promise.all(tasks.map((task) => this.sources.decode(name, task))).then((outcomes) => ({
      produce: outcomes.flatMap((outcome) => outcome?.produce ?? []),
      source: undefined,
    }));
    return this.commitWhenDecoded(name, decoded);
  }

  idle(source: string): void {
    if (this.quietTimers.has(source) || this.signal.aborted) return;
    const flush = (): Promise<void> => this.attempt(() => this.enqueue(source, { flush: "quiet" }));
    this.quietTimers.set(source, setTimeout(flush, this.framerConfig.splitter.timeout * 1000));
  }

  busy(source: string): void {
    clearTimeout(this.quietTimers.get(source));
    this.quietTimers.delete(source);
  }

  end(source: string): Promise<void> {
    return this.enqueue(source, { flush: "end" });
  }

  forget(source: string): Promise<void> {
    return this.enqueue(source, { flush: "end", isLast: true });
  }

  async committed(): Promise<void> {
    await Promise.all(this.commits);
  }

  drop(reason: string, count = 1): void {
    addDrops(this.unreported, reason, count);
    stir();
  }

  progress(done: number, total: number): void {
    this.bytes = { done, total };
  }

  override report(): Report {
    return { ...super.report(), progress: this.bytes };
  }

  protected async prepare(): Promise<void> {
    this.plugin = await loadPlugin(INPUTS, this.plan);
    const { framing, logs } = await this.pool.load();
    const { maxRecordSize, plan } = this;
    this.print(logs);
    this.framerConfig = {
      ...framing,
      maxRecordSize,
      encoding: plan.settings.encoding!,
      onGuess: guessWarner(this.log),
    };
    for (const key of this.saved.keys()) {
      if (key.startsWith(SOURCE)) this.sources.known.set(key.slice(SOURCE.length), this.read(key)!);
    }
  }

  protected async work(): Promise<void> {
    const backoff = new Backoff(this.plan.settings.retries!, this.isBatch ? 0 : -1);
    for (;;) {
      const startedAt = performance.now();
      const failure = await this.drive();
      if (!failure) return;
      if (failure.error instanceof SandboxFault) throw failure.error;
      if (performance.now() - startedAt > RECOVERED_MS) backoff.reset();
      if (backoff.isSpent) throw new SandboxFault({ reason: causeOf(failure.error) });
      this.log("error", `${causeOf(failure.error)}; trying again`);
      this.metrics.counter("retries");
      if (!(await backoff.wait(this.halting.signal))) return;
    }
  }

  protected release(): void {
    this.pool.dispose();
  }

  /** Runs the driver from the last checkpoints, and commits what it has pushed. */
  private async drive(): Promise<{ error: unknown } | undefined> {
    // These were connections of an earlier run. Their decoders may hold the first lines of a record.
    for (const [name, { checkpoint }] of [...this.sources.known]) if (checkpoint === undefined) await this.forget(name);
    // A driver that throws may leave listeners or timers behind, which end with its signal.
    const run = new AbortController();
    this.signal = AbortSignal.any([this.halting.signal, run.signal]);
    setMaxListeners(0, this.signal);
    const failure = await this.plugin.run(this.plan.plugin!.options as never, this as Intake as Intake<never>).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    run.abort();
    for (const timer of this.quietTimers.values()) clearTimeout(timer);
    this.quietTimers.clear();
    await this.committed();
    return failure;
  }

  private explainFailures(): void {
    if (this.hasExplained || !this.plan.setup.sendsDecodeFailures) return;
    this.hasExplained = true;
    this.log("warn", `some records do not decode; see them with: hindcast cat -m "Type == 'error.decode'"`);
  }

  private fieldsOf(facts: Facts): Fields {
    const known = this.sourceFields.filter(([, fact]) => facts[fact] !== undefined);
    return Object.fromEntries(known.map(([field, fact]) => [field, facts[fact]!]));
  }

  private async enqueue(name: string, task: Task): Promise<void> {
    if (task.flush !== "quiet") this.busy(name);
    const decoded = this.sources.decode(name, task);
    const committed = this.commitWhenDecoded(name, decoded);
    const { size, lookahead } = this.pool;
    const window = (this.stage.retention.isRoomy ? UNCOMMITTED_CHUNKS : CRAMPED_CHUNKS) * size;
    const settled = (): number => this.uncommitted--;
    committed.then(settled, settled);
    if (++this.uncommitted >= window) this.stage.journal.hurry();
    await Promise.all([
      ...this.decodings.splice(0, this.decodings.push(decoded) - (lookahead?.depth ?? size)),
      ...this.commits.splice(0, this.commits.push(committed) - window + 1),
    ]);
    await this.room();
  }

  private commitWhenDecoded(name: string, decoded: Promise<Outcome | undefined>): Promise<void> {
    // A task with nothing to save stands for the one before it, which it may push out of `commits`.
    const save = (outcome: Outcome | undefined): Promise<void> => {
      if (outcome) this.saving = this.save(name, outcome);
      return this.saving;
    };
    // Packing waits a turn, so that the isolate has its next chunk first. Immediates run in order.
    const committed = decoded.then(
      (outcome) => new Promise<void>((resolve) => setImmediate(() => resolve(save(outcome)))),
    );
    // A driver with many sources may be waiting for none of them, so the failure also halts it.
    committed.catch(() => this.halting.abort());
    return committed;
  }

  private async save(name: string, { produce, source }: Outcome): Promise<void> {
    // Once one chunk has failed, a later checkpoint would pass over it.
    if (this.failure) throw this.failure;
    try {
      for (const made of produce) this.gather(made, 0, name);
      if (this.totals.failures > 0) this.explainFailures();
    } catch (error) {
      this.failure = error;
      throw error;
    }
    // Not awaited: this frame would keep the unpacked batch alive, and the collector would move it to the old generation.
    return this.commit(new Map([[SOURCE + name, source ? serialize(source) : null]]));
  }
}
