/** An input that is a user's script. It is called once, or at every tick. */
import { Interrupted, IoSession } from "../host/io/session.ts";
import { serialize } from "../host/journal/saved.ts";
import { ScriptSandbox } from "../host/stage/script-sandbox.ts";
import { Ticker } from "../host/stage/ticker.ts";
import { noTotals } from "../host/stage/totals.ts";
import type { InputPart, InputProgress } from "../sandbox-api/runtime/protocol.ts";

const PROGRESS = "progress";
/** How long a halted script may go on computing without coming to a commit. */
const PARTING_MS = 5000;

export class ScriptInput extends ScriptSandbox {
  private io: IoSession | undefined;
  private progress: InputProgress = { checkpoint: undefined, sourceState: undefined };
  private lastCommit = Promise.resolve();
  /** Its isolate is gone, and that is no fault of the script's. */
  private isReleased = false;

  override halt(): Promise<void> {
    const timer = setTimeout(() => this.release(), PARTING_MS);
    this.io?.close();
    return super.halt().finally(() => clearTimeout(timer));
  }

  protected async prepare(): Promise<void> {
    const { plan } = this;
    this.progress = this.read<InputProgress>(PROGRESS) ?? this.progress;
    this.owner.commit = async (part) => {
      await this.attempt(async () => {
        this.gather({ ...part, batch: undefined });
        await this.save(part);
      });
      // It must add nothing after its last commit.
      if (this.halting.signal.aborted) this.release();
    };
    await this.loadScript();
    const { Operations } = await import("../host/io/operations.ts");
    const operations = await Operations.open(plan.name, plan.settings, this.stage.setup);
    this.io = new IoSession(operations, plan.setup.limits.max_message_size, {
      resume: (results) => this.begin(0, "resume", results),
      // So a script that acknowledges what it has injected does that after the commit.
      beforeRequests: async () => {
        await this.checkMemory();
        const part = await this.call("pauseInput");
        if (part) await this.save(part);
      },
    });
  }

  protected async work(): Promise<void> {
    const ticker = new Ticker(this.stage.setup.isBatch ? 0 : this.plan.settings.ticker_interval);
    try {
      do {
        await this.run(this.io!);
        if (ticker.dueAt === Infinity) break;
        await ticker.next(this.halting.signal);
      } while (!this.halting.signal.aborted);
    } catch (error) {
      if (!(error instanceof Interrupted || this.isReleased)) throw error;
    }
    await this.lastCommit;
    this.release();
  }

  protected override release(): void {
    this.isReleased = true;
    this.io?.close();
    super.release();
  }

  private async run(io: IoSession): Promise<void> {
    await io.complete(await this.begin(0, "runInput", this.progress));
    while (io.isBusy) await io.advance();
    await this.checkMemory();
    await this.save(await this.call("endInput"));
  }

  private async save({ batch, checkpoint, sourceState, state }: InputPart): Promise<void> {
    this.gather({ batch, counts: noTotals(), logs: [] });
    this.progress = { checkpoint, sourceState };
    this.lastCommit = this.commit(new Map([[PROGRESS, serialize(this.progress)], ...this.stateEntries(state)]));
    await this.lastCommit;
    await this.room();
  }
}
