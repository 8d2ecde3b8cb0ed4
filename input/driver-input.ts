/** An input whose driver reads, and whose isolate decodes. Reading, decoding and committing overlap. */
import { ChunkDecoder, UNCOMMITTED_CHUNKS } from "../host/intake/chunk-decoder.ts";
import { Framer, type FramerConfig, type FramerState, guessWarner } from "../host/intake/framer.ts";
import { SandboxFault } from "../host/isolate/fault.ts";
import { serialize } from "../host/journal/saved.ts";
import type { Report } from "../host/stage/protocol.ts";
import { Sandbox } from "../host/stage/sandbox.ts";
import { causeOf } from "../host/user-error.ts";
import type { FlushReason, Records, Snapshot } from "../sandbox-api/runtime/protocol.ts";
import type { Intake } from "./intake.ts";
import { INPUTS } from "./plugins.ts";

const SOURCE = "source ";

/** As it is saved. */
interface Source {
  checkpoint: unknown;
  state: Snapshot | undefined;
}

interface Task {
  records?: Records;
  checkpoint?: unknown;
  flush?: FlushReason;
  isLast?: boolean;
}

export class DriverInput extends Sandbox implements Intake {
  readonly isBatch = this.stage.setup.isBatch;
  readonly dataPath = this.stage.setup.dataPath;
  readonly signal = this.halting.signal;
  private readonly decoder = new ChunkDecoder(this.plan, this.owner);
  /** As of the last chunk that was decoded. */
  private readonly sources = new Map<string, Source>();
  private readonly quietTimers = new Map<string, NodeJS.Timeout>();
  private framerConfig!: FramerConfig;
  private decoding: Promise<unknown> = Promise.resolve();
  private commits: Promise<void>[] = [];
  private bytes: Report["progress"];
  private failure: unknown;

  checkpoints(): Map<string, unknown> {
    return new Map([...this.sources].map(([name, { checkpoint }]) => [name, checkpoint]));
  }

  framer(state?: FramerState): Framer {
    return new Framer(this.framerConfig, state);
  }

  push(source: string, records: Records, checkpoint: unknown): Promise<void> {
    return this.enqueue(source, { records, checkpoint });
  }

  idle(source: string): void {
    if (this.quietTimers.has(source) || this.signal.aborted) return;
    const flush = (): Promise<void> => this.attempt(() => this.enqueue(source, { flush: "quiet" }));
    this.quietTimers.set(source, setTimeout(flush, this.framerConfig.splitter.timeout * 1000));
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

  progress(done: number, total: number): void {
    this.bytes = { done, total };
  }

  override report(): Report {
    return { ...super.report(), progress: this.bytes };
  }

  protected async prepare(): Promise<void> {
    const { framing, logs } = await this.decoder.load();
    const { settings, setup } = this.plan;
    this.print(logs);
    const maxRecordSize = setup.limits.max_record_size;
    this.framerConfig = { ...framing, maxRecordSize, encoding: settings.encoding!, onGuess: guessWarner(this.log) };
    for (const key of this.saved.keys())
      if (key.startsWith(SOURCE)) this.sources.set(key.slice(SOURCE.length), this.read(key)!);
  }

  protected async work(): Promise<void> {
    const { name, options } = this.plan.plugin!;
    const plugin = await INPUTS[name]!();
    const failure = await plugin
      .run(options as never, this as Intake as Intake<never>)
      .catch((error: unknown) => ({ error }));
    for (const timer of this.quietTimers.values()) clearTimeout(timer);
    await this.committed();
    if (!failure) return;
    throw failure.error instanceof SandboxFault ? failure.error : new SandboxFault({ reason: causeOf(failure.error) });
  }

  protected release(): void {
    this.decoder.dispose();
  }

  private async enqueue(name: string, task: Task): Promise<void> {
    if (task.flush !== "quiet") {
      clearTimeout(this.quietTimers.get(name));
      this.quietTimers.delete(name);
    }
    const earlier = this.decoding;
    const decoded = earlier.then(() => this.decode(name, task));
    // Packing waits a turn, so that the isolate has its next chunk first. Immediates run in order.
    const committed = decoded.then((finish) => new Promise<void>((resolve) => setImmediate(() => resolve(finish()))));
    this.decoding = decoded;
    // A failure is thrown to whoever waits next.
    committed.catch(() => {});
    const oldest = this.commits.push(committed) >= UNCOMMITTED_CHUNKS ? this.commits.shift() : undefined;
    await Promise.all([earlier, oldest]);
    await this.stage.retention.room();
  }

  /** Returns the function that commits the result. */
  private async decode(name: string, { records = [], checkpoint, flush, isLast }: Task): Promise<() => Promise<void>> {
    const before = this.sources.get(name);
    const hasWork = records.length > 0 || (flush !== undefined && before?.state !== undefined);
    if (!hasWork && checkpoint === undefined && !isLast) return async () => {};
    const decoded = hasWork ? await this.decoder.decode({ records, flush, sourceState: before?.state }) : undefined;
    const source = {
      checkpoint: checkpoint ?? before?.checkpoint,
      state: decoded ? decoded.sourceState : before?.state,
    };
    if (isLast) this.sources.delete(name);
    else this.sources.set(name, source);
    return async () => {
      // Once one chunk has failed, a later checkpoint would pass over it.
      if (this.failure) throw this.failure;
      try {
        for (const produce of decoded?.produce ?? []) this.gather(produce);
      } catch (error) {
        this.failure = error;
        throw error;
      }
      await this.commit(new Map([[SOURCE + name, isLast ? null : serialize(source)]]));
    };
  }
}
