/** Decodes chunks of records in an isolate. A record that kills the isolate, or the process, costs that record alone. */
import { createHash } from "node:crypto";
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import {
  type DecodeWork,
  EVERY_TASK,
  type FlushReason,
  type Framing,
  NO_TASK,
  type Produce,
  type Records,
  type Snapshot,
} from "../../sandbox-api/runtime/protocol.ts";
import { caution } from "../isolate/caution.ts";
import { errorOf, SandboxFault } from "../isolate/fault.ts";
import { Isolate, type IsolateOwner } from "../isolate/isolate.ts";
import type { Plan } from "../plan/plan.ts";

/** An input never has more chunks than this uncommitted, so a record that killed its stage lies within the first so many. */
export const UNCOMMITTED_CHUNKS = 8;

export interface Chunk {
  /** Arrays of bytes must not share their buffers: each crosses into the isolate with all that is behind it. */
  records: Records;
  origins?: DecodeWork["origins"];
  sourceState: Snapshot | undefined;
  flush: FlushReason | undefined;
}

export interface DecodedChunk {
  produce: Produce[];
  sourceState: Snapshot | undefined;
}

export class ChunkDecoder {
  private readonly plan: Plan;
  private readonly owner: IsolateOwner;
  private isolate: Isolate | undefined;
  /** Whether the isolate has decoded earlier chunks, which may have filled its memory. */
  private isUsed = false;
  private chunkCount = 0;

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

  /** One chunk at a time. */
  decode(chunk: Chunk): Promise<DecodedChunk> {
    const isSuspect = caution.isOn && this.chunkCount++ < UNCOMMITTED_CHUNKS * 2;
    return isSuspect ? this.decodeSingly(chunk) : this.decodeTogether(chunk, new Map());
  }

  dispose(): void {
    this.isolate?.dispose();
  }

  private async decodeTogether(chunk: Chunk, refusals: DecodeWork["refusals"], record?: string): Promise<DecodedChunk> {
    const produce: Produce[] = [];
    let { sourceState } = chunk;
    for (let from: number | undefined = 0; from !== undefined; ) {
      if (this.isolate!.death) await this.load();
      const isolate = this.isolate!;
      isolate.record = record;
      const { value, fault, ...made } = await isolate.call("decode", { ...chunk, from, sourceState, refusals });
      if (!fault) {
        produce.push(made);
        this.isUsed = true;
        sourceState = value!.sourceState;
        from = value!.next as number | undefined;
        continue;
      }
      const { task } = isolate;
      const mayBeInnocent = this.isUsed && fault.reason.startsWith("memory_limit");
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

  private async decodeSingly({ records, origins, sourceState, flush }: Chunk): Promise<DecodedChunk> {
    const each = typeof records === "string" ? (records.match(/[^\n]*\n/g) ?? []) : records.map((record) => [record]);
    const steps: Omit<Chunk, "sourceState">[] = each.map((one, index) => ({
      records: one,
      origins: origins && [origins[index] ?? origins.at(-1)!],
      flush: undefined,
    }));
    if (flush) steps.push({ records: [], origins, flush });
    const result: DecodedChunk = { produce: [], sourceState };
    for (const step of steps) {
      const digest = digestOf(this.plan.name, step);
      const poison = caution.poison.get(digest);
      const refusals = new Map(poison === undefined ? [] : [[EVERY_TASK, poison]]);
      const decoded = await this.decodeTogether({ ...step, sourceState: result.sourceState }, refusals, digest);
      result.produce.push(...decoded.produce);
      result.sourceState = decoded.sourceState;
    }
    return result;
  }
}

function digestOf(sandbox: string, { records, flush }: Omit<Chunk, "sourceState">): string {
  const record = typeof records === "string" ? records.replace(/\r?\n$/, "") : (records[0] ?? "");
  const data = typeof record === "string" || record instanceof Uint8Array ? record : record.data;
  return createHash("sha256").update(`${sandbox} ${flush} `).update(data).digest("hex");
}
