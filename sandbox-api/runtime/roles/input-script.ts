/** An input script: it makes messages itself, and saves its place with them. */
import { normalize } from "../../message/normalize.ts";
import { Chain } from "../chain.ts";
import { askHost } from "../host.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { counts, ENOUGH_OUTPUT, takeProduce, writer } from "../produce.ts";
import type { InputProgress, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { lendMemory, savedMemory } from "../source-memory.ts";
import { Script } from "./script.ts";

const COMMIT_INTERVAL_MS = 100;

export class InputScript extends Script {
  private readonly chain: Chain;
  private checkpoint: unknown;
  private committedAt = 0;

  constructor(setup: Setup) {
    super(setup);
    this.chain = new Chain(setup);
  }

  async runInput({ checkpoint, sourceState }: InputProgress): Promise<InputProgress> {
    this.checkpoint = checkpoint;
    this.committedAt = Date.now();
    lendMemory(sourceState);
    scope.inject = this.inject;
    await this.call(this.unit.run, checkpoint);
    this.chain.flush("quiet");
    return { checkpoint: this.checkpoint, sourceState: savedMemory() };
  }

  private readonly inject = (message: unknown, checkpoint?: unknown): void => {
    if (hasOverrun()) return;
    if (message !== null) {
      this.chain.takeMessage(normalize(message));
      counts.processed++;
      scope.unit = this.unit;
      scope.inject = this.inject;
    }
    if (checkpoint !== undefined) this.checkpoint = checkpoint;
    // A commit between two checkpoints would repeat messages after a crash, so it is made only when memory demands it.
    const isBetween = checkpoint === undefined && this.checkpoint !== undefined;
    const isDue = writer.size >= ENOUGH_OUTPUT / 4 || Date.now() - this.committedAt >= COMMIT_INTERVAL_MS;
    if (isBetween ? writer.size >= ENOUGH_OUTPUT * 4 : isDue) {
      const progress = { checkpoint: this.checkpoint, sourceState: savedMemory(), state: this.snapshot() };
      askHost("commit", { ...takeProduce(), ...progress });
      this.committedAt = Date.now();
    }
    beginCall();
  };
}
