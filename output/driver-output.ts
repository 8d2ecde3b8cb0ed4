/** An output whose isolate encodes, and whose driver delivers. `sink.ts` has the order of events. */
import { setMaxListeners } from "node:events";
import { tampered } from "../host/isolate/fault.ts";
import { RESENT } from "../host/journal/dead-letters.ts";
import { serialize } from "../host/journal/saved.ts";
import { loadPlugin } from "../host/plan/plugin.ts";
import type { Portion } from "../host/stage/feed.ts";
import { Ticker } from "../host/stage/ticker.ts";
import type { EncodeWork, Loaded } from "../sandbox-api/runtime/protocol.ts";
import { type Batching, NO_BATCHING } from "./batching.ts";
import { Abandoned, Courier } from "./courier.ts";
import { Load, type Place } from "./load.ts";
import { OutputSandbox, PARTING_MS } from "./output-sandbox.ts";
import { OUTPUTS } from "./plugins.ts";
import type { Tending } from "./sink.ts";

const SINKS = "sinks";
const TEND_SECONDS = 0.25;
/** For a sink that needs no tending, a tick only looks for requests to resend. */
const PASSIVE_SECONDS = 1;
/** All that was sent since the last commit is sent again after a crash, so small batches bring the commit sooner. */
const BATCHES_PER_COMMIT = 16;

/** As it is saved. */
interface SinkStates {
  plugin: string;
  states: unknown[];
}

export class DriverOutput extends OutputSandbox {
  private readonly procs = this.plan.settings.procs!;
  private readonly parting = new AbortController();
  /** By worker. After `procs` was lowered, there are more than that until the others have ended. */
  private couriers: Courier[] = [];
  private batching = NO_BATCHING;
  private waiting = new Load(this.procs);
  private committedStates: Uint8Array | null = null;

  override halt(): Promise<void> {
    setTimeout(() => this.parting.abort(), PARTING_MS).unref();
    return super.halt();
  }

  protected override async prepare(): Promise<void> {
    const plugin = await loadPlugin(OUTPUTS, this.plan);
    if (this.saved.has(SINKS) && this.read<SinkStates>(SINKS)!.plugin !== plugin.spec.name) {
      await this.setAside(SINKS, "it is another plugin's");
    }
    const { states = [] } = this.read<SinkStates>(SINKS) ?? {};
    const { log, metrics, plan } = this;
    const batching: Batching = { ...NO_BATCHING, ...plan.plugin!.options };
    const { hostname, dataPath, isBatch } = this.stage.setup;
    const retries = plan.settings.retries!;
    const signals = { halting: this.halting.signal, parting: this.parting.signal };
    setMaxListeners(0, signals.parting);
    this.committedStates = this.saved.get(SINKS) ?? null;
    this.couriers = Array.from({ length: Math.max(this.procs, states.length) }, (_, index) => {
      const context = { name: plan.name, index, hostname, dataPath, isBatch, log, metrics, retries };
      const sink = plugin.open(plan.plugin!.options as never, { ...context, saved: states[index] as never });
      return new Courier(sink, { batching, retries, isBatch, log, metrics, ...signals });
    });
    this.batching = this.couriers[0]!.batching;
    this.waiting = new Load(this.procs, this.couriers[0]!.sink.isStream);
    await super.prepare();
    const { sink } = this.couriers[0]!;
    this.ticker = new Ticker(sink.tend && !sink.isPassive ? TEND_SECONDS : PASSIVE_SECONDS);
  }

  protected override async loadScript(): Promise<Loaded> {
    const loaded = await super.loadScript();
    if (typeof loaded.header !== "string") return loaded;
    if (!this.couriers[0]!.sink.useHeader) {
      this.log("warn", `the ${this.plan.plugin!.name} plugin writes no files, so the encoder's header is left out`);
    }
    for (const { sink } of this.couriers) sink.useHeader?.(Buffer.from(loaded.header));
    return loaded;
  }

  protected override async work(): Promise<void> {
    try {
      await this.tick();
      await super.work();
      await this.tend("stop");
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
    }
    this.release();
  }

  protected override async caughtUp(): Promise<void> {
    if (this.stage.setup.isBatch) await this.tend("end");
  }

  protected override release(): void {
    super.release();
    this.parting.abort();
    for (const { sink } of this.couriers.splice(0)) sink.close?.();
  }

  protected override async tick(): Promise<void> {
    // The first call reports a destination that cannot be reached, and completes what a crash has left.
    await this.afterCommit(() => this.tend(undefined));
    await this.resend();
  }

  protected take({ journal, first, summary, batch, from }: Portion): Promise<number> {
    const work = { batch: batch(), from, maxRecords: Math.max(1, this.itemsLeft()) };
    return this.encode(work, { journal: journal.id, first, time: summary.origin.time });
  }

  protected override waitingBytes(): number {
    return this.waiting.bytes;
  }

  protected override patienceMs(): number {
    if (this.itemsLeft() <= 0) return 0;
    const { count, bytes } = this.waiting;
    const { batch_size, batch_bytes, flush_interval } = this.batching;
    const isFilled = count >= batch_size * this.procs || bytes >= batch_bytes * this.procs;
    return Math.max(super.patienceMs(), count > 0 && !isFilled ? flush_interval * 1000 : 0);
  }

  protected override async persist(more: [string, Uint8Array][]): Promise<void> {
    const { waiting } = this;
    const { cursors } = this.feed;
    const { totals } = this.takeWork();
    this.waiting = new Load(this.procs, waiting.isStream);
    const refusals = await this.withEach((courier, index) => courier.deliver(waiting.byWorker[index] ?? []));
    const batches = await this.bury([...waiting.unencodable, ...refusals.flat()], totals);
    await this.commitPosition(cursors, [...more, ...this.changedStates()], { batches, totals });
    await this.tend(undefined);
  }

  /** How many more items may wait for the next commit. */
  private itemsLeft(): number {
    return BATCHES_PER_COMMIT * this.batching.batch_size * this.procs - this.waiting.count;
  }

  private async encode(work: EncodeWork, place: Place): Promise<number> {
    const { selectors, isStream } = this.couriers[0]!.sink;
    const encoded = await this.call("encode", { ...work, selectors, isStream });
    try {
      if (this.waiting.add(encoded, place)) this.noteWork();
    } catch {
      throw tampered();
    }
    return encoded.next;
  }

  private async resend(): Promise<void> {
    for await (const { batch, place, end } of this.letters.requested()) {
      for (let from = 0; from < batch.ends.length; ) from = await this.encode({ batch, from, isResent: true }, place);
      await this.afterCommit(() => this.persist([[RESENT, serialize(end)]]));
    }
  }

  private async tend(ending: Tending["ending"]): Promise<void> {
    let committing: Promise<void> | undefined;
    const commit = async (): Promise<void> => {
      const saved = new Map(this.changedStates());
      if (saved.size > 0) committing = this.stage.commit({ sandbox: this.plan.name, saved });
      // Another worker may have just begun to commit this one's state with its own.
      await committing;
    };
    const isBusy = ending === undefined && this.waiting.count > 0;
    await this.withEach((courier, index) =>
      courier.tend({ ending: index < this.procs ? ending : "end", isBusy, commit }),
    );
    for (const { sink } of this.couriers.splice(this.procs)) sink.close?.();
    await commit();
  }

  private changedStates(): [string, Uint8Array | null][] {
    // A sink that was given up on may be in the middle of anything.
    if (this.parting.signal.aborted) throw new Abandoned();
    const states = this.couriers.map(({ sink }) => sink.state?.());
    const saved: SinkStates = { plugin: this.plan.plugin!.name, states };
    const bytes = states.some((state) => state !== undefined) ? serialize(saved) : null;
    const before = this.committedStates;
    this.committedStates = bytes;
    return (bytes && before ? Buffer.compare(bytes, before) === 0 : bytes === before) ? [] : [[SINKS, bytes]];
  }

  private withEach<T>(action: (courier: Courier, index: number) => Promise<T>): Promise<T[]> {
    return Promise.all(this.couriers.map(action));
  }
}
