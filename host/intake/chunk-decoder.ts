/** Decodes chunks of records in an isolate. A record that kills the isolate, or the process, costs that record alone. */
import { createHash } from "node:crypto";
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import {
  type Decoded,
  type DecodeWork,
  EVERY_TASK,
  type FlushReason,
  type Framing,
  isClean,
  NO_TASK,
  type Produce,
  type RawRecord,
  type Records,
  type Reply,
  type Snapshot,
} from "../../sandbox-api/runtime/protocol.ts";
import { caution } from "../isolate/caution.ts";
import { errorOf, SandboxFault } from "../isolate/fault.ts";
import { Isolate, type IsolateOwner } from "../isolate/isolate.ts";
import type { Plan } from "../plan/plan.ts";
import { listOf } from "./framer.ts";
import { plainRecords } from "./line-bytes.ts";

/** An input never has more chunks than this uncommitted, so a record that killed its stage lies within the first so many. */
export const UNCOMMITTED_CHUNKS = 24;

/** A chunk lies in the decoder's heap, where a large one would count against it. A record's weight is its length and more. */
const MAX_WEIGHT = 1 << 20;
const RECORD_WEIGHT = 64;

export interface Chunk {
  /** Arrays of bytes must not share their buffers: each crosses into the isolate with all that is behind it. */
  records: Records;
  origins?: DecodeWork["origins"];
  sourceState: Snapshot | undefined;
  flush: FlushReason | undefined;
}

type Piece = Omit<Chunk, "sourceState">;

export interface DecodedChunk {
  produce: Produce[];
  sourceState: Snapshot | undefined;
}

/** A chunk's first call, made ahead of its turn. */
export interface Attempt {
  serial: number;
  reply: Promise<Reply<Decoded>>;
  /** Known once the chunk is decoded: whether this call was all that it took, and the calls behind it hold. */
  isClean: boolean;
}

export class ChunkDecoder {
  private readonly plan: Plan;
  private readonly owner: IsolateOwner;
  private isolate: Isolate | undefined;
  /** Whether the isolate has decoded earlier chunks, which may have filled its memory. */
  private isUsed = false;
  private chunkCount = 0;
  private serial = 0;

  constructor(plan: Plan, owner: IsolateOwner) {
    this.plan = plan;
    this.owner = owner;
  }

  async load(): Promise<{ framing: Framing; logs: Produce["logs"] }> {
    this.dispose();
    this.isolate = new Isolate(this.plan, this.owner);
    this.isUsed = false;
    const { value, fault, logs } = await this.isolate.load();
    if (fault) throw errorOf(fault, this.plan);
    return { framing: value!.framing!, logs };
  }

  /** Makes a chunk's first call, unless the chunk needs care. Its outcome is taken up by `decode`. */
  begin(chunk: Chunk, after: Attempt | undefined): Attempt | undefined {
    if (caution.isOn || this.isolate!.death || chunk.sourceState || isHeavy(chunk.records)) return undefined;
    const serial = ++this.serial;
    this.isolate!.record = undefined;
    const reply = this.isolate!.call("decode", {
      ...plain(chunk),
      from: 0,
      refusals: new Map(),
      serial,
      after: after?.serial,
    });
    return { serial, reply, isClean: false };
  }

  /** One chunk at a time. */
  decode(chunk: Chunk, attempt?: Attempt): Promise<DecodedChunk> {
    if (attempt) return this.decodeTogether(chunk, new Map(), undefined, attempt);
    const isSuspect = caution.isOn && this.chunkCount++ < UNCOMMITTED_CHUNKS * 2;
    if (isSuspect) return this.decodeSingly(chunk);
    const pieces = isHeavy(chunk.records) ? piecesOf(chunk, MAX_WEIGHT) : [chunk];
    return inTurn(pieces, chunk.sourceState, (piece) => this.decodeTogether(piece, new Map()));
  }

  dispose(): void {
    this.isolate?.dispose();
  }

  private async decodeTogether(
    chunk: Chunk,
    refusals: DecodeWork["refusals"],
    record?: string,
    attempt?: Attempt,
  ): Promise<DecodedChunk> {
    const produce: Produce[] = [];
    let { sourceState } = chunk;
    for (let from: number | undefined = 0; from !== undefined; attempt = undefined) {
      if (this.isolate!.death && !attempt) await this.load();
      const isolate = this.isolate!;
      isolate.record = record;
      const { value, fault, ...made } = await (attempt?.reply ??
        isolate.call("decode", { ...plain(chunk), from, sourceState, refusals }));
      if (!fault) {
        if (attempt) attempt.isClean = isClean(value!);
        produce.push(made);
        this.isUsed = true;
        sourceState = value!.sourceState;
        from = value!.next as number | undefined;
        continue;
      }
      const { task } = isolate;
      // The task may be one of a chunk that was queued behind this one.
      const wasFollowed = attempt !== undefined && attempt.serial !== this.serial;
      const mayBeInnocent = wasFollowed || (this.isUsed && fault.reason.startsWith("memory_limit"));
      isolate.dispose();
      if (mayBeInnocent) continue;
      if (task !== NO_TASK && !refusals.has(task) && !refusals.has(EVERY_TASK)) refusals.set(task, withPlace(fault));
      else if (refusals.has(EVERY_TASK)) throw new SandboxFault(fault);
      // It died between records, as when a promise job overruns, or the source's state cannot be saved.
      else if (record === undefined) return this.decodeSingly(chunk);
      else refusals.set(EVERY_TASK, withPlace(fault));
    }
    return { produce, sourceState };
  }

  private decodeSingly(chunk: Chunk): Promise<DecodedChunk> {
    return inTurn(piecesOf(chunk, 0), chunk.sourceState, (piece) => {
      const digest = digestOf(this.plan.name, piece);
      const poison = caution.poison.get(digest);
      return this.decodeTogether(piece, new Map(poison === undefined ? [] : [[EVERY_TASK, poison]]), digest);
    });
  }
}

async function inTurn(
  pieces: Piece[],
  sourceState: Snapshot | undefined,
  decode: (chunk: Chunk) => Promise<DecodedChunk>,
): Promise<DecodedChunk> {
  const result: DecodedChunk = { produce: [], sourceState };
  for (const piece of pieces) {
    const decoded = await decode({ ...piece, sourceState: result.sourceState });
    result.produce.push(...decoded.produce);
    result.sourceState = decoded.sourceState;
  }
  return result;
}

/** No key is left out, since a script could supply it through `Object.prototype`. */
function plain(chunk: Chunk): Chunk & Pick<DecodeWork, "serial" | "after"> {
  return { ...chunk, records: plainRecords(chunk.records), serial: undefined, after: undefined };
}

function isHeavy(records: Records): boolean {
  return ("blocks" in records ? records.length : records.reduce((sum, one) => sum + weightOf(one), 0)) > MAX_WEIGHT;
}

function weightOf(record: RawRecord): number {
  return RECORD_WEIGHT + (typeof record === "string" || record instanceof Uint8Array ? record : record.data).length;
}

/** Cuts a chunk into pieces of one record, or as many as stay within a weight. The flush is a piece of its own. */
function piecesOf({ records, origins, flush }: Chunk, maxWeight: number): Piece[] {
  const list = listOf(records);
  const pieces: Piece[] = [];
  for (let start = 0, end = 0; start < list.length; start = end) {
    let weight = weightOf(list[end++]!);
    for (; end < list.length && weight + weightOf(list[end]!) <= maxWeight; end++) weight += weightOf(list[end]!);
    const some = list.slice(start, end);
    const own = origins?.slice(Math.min(start, origins.length - 1), end);
    pieces.push({ records: some, origins: own, flush: undefined });
  }
  return flush ? [...pieces, { records: [], origins: origins?.slice(-1), flush }] : pieces;
}

function digestOf(sandbox: string, { records, flush }: Piece): string {
  const record = listOf(records)[0] ?? "";
  const data = typeof record === "string" || record instanceof Uint8Array ? record : record.data;
  return createHash("sha256").update(`${sandbox} ${flush} `).update(data).digest("hex");
}
