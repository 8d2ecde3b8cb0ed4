/** An input script: it makes messages itself, and saves its place with them. */
import { normalize } from "../../message/normalize.ts";
import { Chain } from "../chain.ts";
import { askHost } from "../host.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { counts, ENOUGH_OUTPUT, takeProduce, writer } from "../produce.ts";
import type { InputPart, InputProgress, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { lendMemory, savedMemory } from "../source-memory.ts";
import { Script } from "./script.ts";

const COMMIT_INTERVAL_MS = 100;

export class InputScript extends Script {
  private readonly chain: Chain;
  private readonly keepsState: boolean;
  private checkpoint: unknown;
  private committedAt = 0;
  /** How many of the uncommitted messages the checkpoint covers; nothing if it has been committed itself. */
  private covered: number | undefined;
  /** Something was injected after the checkpoint. To commit that would repeat it after a crash. */
  private isBetween = false;

  constructor(setup: Setup) {
    super(setup);
    this.chain = new Chain(setup);
    this.keepsState = this.unit.exports.state !== undefined && setup.config.preserve_data !== false;
  }

  async runInput({ checkpoint, sourceState }: InputProgress): Promise<void> {
    this.checkpoint = checkpoint;
    this.committedAt = Date.now();
    this.isBetween = false;
    lendMemory(sourceState);
    scope.inject = this.inject;
    await this.call(this.unit.run, checkpoint);
  }

  pauseInput(): InputPart | undefined {
    if (this.covered === undefined) return undefined;
    if (!this.isBetween) return this.takePart();
    // What the script and its decoders remember has moved past the checkpoint, and cannot be turned back.
    const remembers = this.keepsState || scope.memory!.size > 0;
    return remembers ? undefined : this.takePart(this.covered);
  }

  endInput(): InputPart {
    this.chain.flush("quiet");
    return this.takePart();
  }

  private takePart(count = writer.count): InputPart {
    const state = this.keepsState ? this.snapshot() : undefined;
    this.covered = undefined;
    this.committedAt = Date.now();
    return { checkpoint: this.checkpoint, sourceState: savedMemory(), state, batch: writer.takeFirst(count) };
  }

  private readonly inject = (message: unknown, checkpoint?: unknown): void => {
    if (hasOverrun()) return;
    const isBetween = checkpoint === undefined && this.checkpoint !== undefined;
    if (message !== null) {
      this.chain.takeMessage(normalize(message));
      counts.processed++;
      scope.unit = this.unit;
      scope.inject = this.inject;
    }
    if (checkpoint !== undefined) this.checkpoint = checkpoint;
    if (!isBetween) this.covered = writer.count;
    this.isBetween = isBetween;
    const isDue = writer.size >= ENOUGH_OUTPUT / 4 || Date.now() - this.committedAt >= COMMIT_INTERVAL_MS;
    // Between two checkpoints, a commit is made only when memory demands it.
    if (isBetween ? writer.size >= ENOUGH_OUTPUT * 4 : isDue) {
      const part = this.takePart();
      askHost("commit", { ...takeProduce(), ...part });
      this.committedAt = Date.now();
    }
    beginCall();
  };
}
