import type { Framing, Produce } from "../../sandbox-api/runtime/protocol.ts";
import type { IsolateOwner } from "../isolate/isolate.ts";
import type { Plan } from "../plan/plan.ts";
import { type Attempt, type Chunk, ChunkDecoder, type DecodedChunk } from "./chunk-decoder.ts";
import { Lookahead } from "./lookahead.ts";

interface Worker {
  decoder: ChunkDecoder;
  /** Resolves when all its chunks are done. */
  free: Promise<unknown>;
  backlog: number;
}

/** An input's `procs` isolates. Each is lent a source's state with the chunk, so any of them can take any chunk. */
export class DecoderPool {
  /** Several isolates keep each other's cores busy, and need none. */
  readonly lookahead: Lookahead | undefined;
  private readonly workers: Worker[];

  constructor(plan: Plan, owner: IsolateOwner) {
    const worker = (): Worker => ({ decoder: new ChunkDecoder(plan, owner), free: Promise.resolve(), backlog: 0 });
    this.workers = Array.from({ length: plan.settings.procs ?? 1 }, worker);
    if (this.size === 1) this.lookahead = new Lookahead(this.workers[0]!.decoder);
  }

  get size(): number {
    return this.workers.length;
  }

  async load(): Promise<{ framing: Framing; logs: Produce["logs"] }> {
    const [first, ...others] = this.workers;
    const loaded = await first!.decoder.load();
    await Promise.all(others.map(({ decoder }) => decoder.load()));
    return loaded;
  }

  decode(chunk: Chunk, attempt?: Attempt): Promise<DecodedChunk> {
    const worker = this.workers.reduce((best, next) => (next.backlog < best.backlog ? next : best));
    // Those that are equally busy take turns.
    this.workers.push(...this.workers.splice(this.workers.indexOf(worker), 1));
    const decoded = worker.free.then(() => worker.decoder.decode(chunk, attempt));
    const finish = (): number => worker.backlog--;
    worker.backlog++;
    worker.free = decoded.then(finish, finish);
    return decoded;
  }

  dispose(): void {
    for (const { decoder } of this.workers) decoder.dispose();
  }
}
