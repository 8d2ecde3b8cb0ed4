/** One stream's shards as sources of the journal. */
import type { Intake } from "../intake.ts";
import { type Packet, pushPackets } from "../packets.ts";
import type { Position, Positions } from "./shards.ts";

export class Checkpoints {
  private readonly intake: Intake;
  private readonly prefix: string;
  private readonly pushed: Positions = new Map();
  /** The shards of which a decoder may still hold something. */
  readonly unflushed = new Set<string>();

  constructor(intake: Intake, arn: string) {
    this.intake = intake;
    this.prefix = `${arn}/`;
    for (const [source, position] of intake.checkpoints()) {
      if (source.startsWith(this.prefix)) this.note(source.slice(this.prefix.length), position as Position);
    }
  }

  /** Resolves to positions that are safe in the journal. */
  async committed(): Promise<Positions> {
    const positions = new Map(this.pushed);
    await this.intake.committed();
    return positions;
  }

  push(key: string, packets: Packet[], position: Position): Promise<void> {
    this.note(key, position);
    return pushPackets(this.intake, this.prefix + key, packets, position);
  }

  idle(key: string): void {
    this.intake.idle(this.prefix + key);
  }

  async flush(key: string): Promise<void> {
    if (this.unflushed.delete(key)) await this.intake.end(this.prefix + key);
  }

  /** What the decoders hold comes out first, since a finished shard is not looked at again. */
  async finish(key: string, after: string | undefined): Promise<void> {
    await this.flush(key);
    await this.push(key, [], { after, isFinished: true });
  }

  /** Forgets the shards that have expired, or belonged to an earlier stream of this name. Resolves to what it knew. */
  async keepOnly(keys: Set<string>): Promise<Positions> {
    const gone = new Map([...this.pushed].filter(([key]) => !keys.has(key)));
    for (const key of gone.keys()) {
      this.pushed.delete(key);
      this.unflushed.delete(key);
      await this.intake.forget(this.prefix + key);
    }
    return gone;
  }

  private note(key: string, position: Position): void {
    this.pushed.set(key, position);
    if (!position.isFinished) this.unflushed.add(key);
  }
}
