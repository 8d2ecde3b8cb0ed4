/**
 * An input's sources, and the order of their chunks.
 *
 * A chunk needs the state that the source's previous chunk leaves. With several isolates it does not wait for that: it
 * starts from the latest state that is known, and is decoded again if that turns out to have changed. So a decoder that
 * remembers nothing, or only a header, runs in parallel, and every decoder gives what it would give in one isolate.
 */
import { isDeepStrictEqual } from "node:util";
import type { Attempt, Chunk, DecodedChunk } from "../host/intake/chunk-decoder.ts";
import type { DecoderPool } from "../host/intake/decoder-pool.ts";
import { LineBytes } from "../host/intake/line-bytes.ts";
import type { Fields } from "../sandbox-api/message/message.ts";
import type { FlushReason, Produce, Records, Snapshot } from "../sandbox-api/runtime/protocol.ts";

/** As it is saved. */
export interface Source {
  checkpoint: unknown;
  state: Snapshot | undefined;
  /** Of its latest record, for what a flush brings out. */
  origin: Fields | undefined;
}

export interface Task {
  records?: Records;
  checkpoint?: unknown;
  origins?: Fields[];
  flush?: FlushReason;
  isLast?: boolean;
}

/** What is to be committed. Without a `source`, there is nothing to remember of it. */
export interface Outcome {
  produce: Produce[];
  source: Source | undefined;
}

export class Sources {
  /** As of the last chunk that was decoded. */
  readonly known = new Map<string, Source>();
  private readonly pool: DecoderPool;
  /** The sources whose latest chunk changed their state, as the next one probably will. */
  private readonly restless = new Set<string>();
  /** By source, the latest task that is not done. */
  private readonly pending = new Map<string, Task>();
  private latest: Promise<unknown> = Promise.resolve();

  constructor(pool: DecoderPool) {
    this.pool = pool;
  }

  /** The results come in the order of the calls, and after a failure none do. */
  decode(name: string, task: Task): Promise<Outcome | undefined> {
    const guess = this.known.get(name);
    const isPromising = this.pool.size > 1 && !(this.pending.has(name) && this.restless.has(name));
    const early = isPromising && task.records?.length ? this.run(task, guess) : undefined;
    const turn = this.pool.lookahead?.add(() => chunkOf(task, this.known.get(name)));
    this.pending.set(name, task);
    const outcome = this.latest.then(async () => {
      const before = this.known.get(name);
      const decoded = await (early && before?.state === guess?.state ? early : this.run(task, before, turn?.attempt));
      if (this.pending.get(name) === task) this.pending.delete(name);
      const isNews = decoded || task.checkpoint !== undefined || (task.isLast && before);
      const noted = isNews ? this.note(name, task, decoded) : undefined;
      this.pool.lookahead?.finish();
      if (task.records instanceof LineBytes) task.records.discard();
      return noted;
    });
    this.latest = outcome;
    return outcome;
  }

  private run(task: Task, source: Source | undefined, attempt?: Attempt): Promise<DecodedChunk> | undefined {
    const chunk = chunkOf(task, source);
    return chunk && this.pool.decode(chunk, attempt);
  }

  private note(name: string, { checkpoint, origins, isLast }: Task, decoded: DecodedChunk | undefined): Outcome {
    const before = this.known.get(name);
    const isSame = !decoded || (this.pool.size > 1 && isDeepStrictEqual(decoded.sourceState, before?.state));
    const state = isSame ? before?.state : decoded.sourceState;
    const source = { checkpoint: checkpoint ?? before?.checkpoint, state, origin: origins?.at(-1) ?? before?.origin };
    const isKept = !isLast && (source.checkpoint !== undefined || state !== undefined);
    if (isKept) this.known.set(name, source);
    else this.known.delete(name);
    if (isKept && !isSame) this.restless.add(name);
    else this.restless.delete(name);
    return { produce: decoded?.produce ?? [], source: isKept ? source : undefined };
  }
}

function chunkOf({ records = [], origins, flush }: Task, source: Source | undefined): Chunk | undefined {
  if (records.length === 0 && (flush === undefined || source?.state === undefined)) return undefined;
  return { records, origins: origins ?? (source?.origin && [source.origin]), flush, sourceState: source?.state };
}
