/**
 * Keeps an isolate busy while its stage's own thread compresses and commits, by queueing the next chunks inside it.
 *
 * A chunk is queued on the bet that the one before it will end cleanly: whole, with no fault, and leaving no source state.
 * The runtime checks that, and passes over a chunk whose bet is lost. So no record is decoded twice or out of its turn.
 */
import type { Attempt, Chunk, ChunkDecoder } from "./chunk-decoder.ts";

/** About as much work as a commit takes time. */
const DEPTH = 5;
/** Behind a slower decoder nothing is gained, and a reload would have to wait for all that is queued. */
const QUICK_MS = 15;
/** isolated-vm keeps a little of each call in the isolate's heap until its queue runs dry, so now and then it must. */
const LONGEST_RUN = 128;

export interface Turn {
  /** The chunk as it would be if its source's state stayed what is known now. */
  chunk(): Chunk | undefined;
  attempt?: Attempt;
}

export class Lookahead {
  private readonly decoder: ChunkDecoder;
  private readonly turns: Turn[] = [];
  /** When the oldest turn began. */
  private beganAt = 0;
  /** The last turn ended cleanly and soon, as the next ones probably will. */
  private isSmooth = false;

  constructor(decoder: ChunkDecoder) {
    this.decoder = decoder;
  }

  /** How many chunks it can make use of. */
  get depth(): number {
    return this.isSmooth ? DEPTH : 1;
  }

  add(chunk: Turn["chunk"]): Turn {
    const turn = { chunk };
    if (this.turns.push(turn) === 1) this.beginOldest();
    else this.queueOthers();
    return turn;
  }

  /** The oldest turn is done, and its source's state is noted. */
  finish(): void {
    const isClean = this.turns.shift()!.attempt?.isClean ?? false;
    if (!isClean) for (const turn of this.turns) turn.attempt = undefined;
    this.isSmooth = isClean && performance.now() - this.beganAt < QUICK_MS;
    if (this.turns.length === 0) return;
    this.beginOldest();
    this.queueOthers();
  }

  private beginOldest(): void {
    this.beganAt = performance.now();
    this.begin(this.turns[0]!, undefined);
  }

  private queueOthers(): void {
    for (let n = 1; n < this.turns.length && n <= DEPTH && this.isSmooth; n++) {
      const before = this.turns[n - 1]!.attempt;
      if (!before || before.serial % LONGEST_RUN === 0) return;
      this.begin(this.turns[n]!, before);
    }
  }

  private begin(turn: Turn, after: Attempt | undefined): void {
    const chunk = turn.attempt ? undefined : turn.chunk();
    if (chunk) turn.attempt = this.decoder.begin(chunk, after);
  }
}
