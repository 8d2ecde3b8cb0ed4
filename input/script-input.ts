/** An input that is a user's script. It is called once, or at every tick. */
import { serialize } from "../host/journal/saved.ts";
import { ScriptSandbox } from "../host/stage/script-sandbox.ts";
import { Ticker } from "../host/stage/ticker.ts";
import { Wakeup } from "../host/wakeup.ts";
import type { InputProgress } from "../sandbox-api/runtime/protocol.ts";

const PROGRESS = "progress";

export class ScriptInput extends ScriptSandbox {
  private readonly wakeup = new Wakeup();
  /** Resolves when a halt has found the script in the middle of a call, at one of its commits. */
  private readonly interrupted = Promise.withResolvers<undefined>();

  override wake(): void {
    if (this.halting.signal.aborted) this.wakeup.raise();
  }

  protected async prepare(): Promise<void> {
    this.owner.commit = async ({ checkpoint, sourceState, state, ...produce }) => {
      await this.attempt(async () => {
        this.gather(produce);
        await this.save({ checkpoint, sourceState }, this.stateEntries(state));
        await this.room();
      });
      if (!this.halting.signal.aborted) return;
      this.interrupted.resolve(undefined);
      // The script is left waiting, so that it adds nothing after its last commit.
      await new Promise(() => {});
    };
    await this.loadScript();
  }

  protected async work(): Promise<void> {
    const ticker = new Ticker(this.stage.setup.isBatch ? 0 : this.plan.settings.ticker_interval);
    let progress = this.read<InputProgress>(PROGRESS) ?? { checkpoint: undefined, sourceState: undefined };
    do {
      const reached = await Promise.race([this.call("runInput", progress), this.interrupted.promise]);
      if (!reached) return;
      progress = reached;
      await this.save(progress, await this.savedState());
      if (ticker.dueAt === Infinity) return;
      while (!ticker.take() && !this.halting.signal.aborted) await this.wakeup.wait(ticker.dueAt - Date.now());
    } while (!this.halting.signal.aborted);
  }

  private save(progress: InputProgress, state: [string, Uint8Array][]): Promise<void> {
    return this.commit(new Map([[PROGRESS, serialize(progress)], ...state]));
  }
}
