import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { message_to_json } from "../../sandbox-api/message/json.ts";
import type { Fault, Framing, Produce, RawRecord, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { ChunkDecoder } from "../intake/chunk-decoder.ts";
import { SandboxFault } from "../isolate/fault.ts";
import { stamp } from "../journal/codec.ts";
import { deserialize, serialize } from "../journal/saved.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { retire } from "../stage/serve.ts";
import { addTotals, noTotals } from "../stage/totals.ts";
import { UserError } from "../user-error.ts";

type Decode = ProbeRequests["decode"];

/** Records in, JSON lines out. The caller keeps the source's state, so any request can be made again of a new process. */
export class ProbeDecoder {
  readonly framing: Promise<Framing>;
  private readonly origin: { sandbox: string; hostname: string; loops: number };
  private readonly log: Log;
  private readonly decoder: ChunkDecoder;
  private isWedged = false;

  constructor(plan: Plan, hostname: string, verdict: Fault | undefined, log: Log) {
    this.origin = { sandbox: plan.name, hostname, loops: 0 };
    this.log = log;
    this.decoder = new ChunkDecoder(plan, {
      onWedged: () => {
        this.isWedged = true;
      },
      onRejection: (reason) => log("error", `a promise was rejected and nothing handled it: ${reason}`),
    });
    this.framing = this.load(verdict).catch(giveUp);
  }

  async decode({ records, sourceState, flush }: Parameters<Decode>[0]): Promise<ReturnType<Decode>> {
    await this.framing;
    if (this.isWedged) {
      retire(async () => {});
      return new Promise(() => {});
    }
    const chunk = {
      records: typeof records === "string" ? records : records.map(unshared),
      sourceState: sourceState && deserialize<Snapshot>(sourceState),
      flush,
    };
    const decoded = await this.decoder.decode(chunk).catch(giveUp);
    const counts = noTotals();
    let json = "";
    for (const { batch, ...made } of decoded.produce) {
      this.print(made.logs);
      addTotals(counts, made.counts);
      if (!batch) continue;
      const reader = new BatchReader(stamp(batch, this.origin));
      for (let index = 0; index < reader.count; index++) json += `${message_to_json(reader.seek(index).message())}\n`;
    }
    return { json, counts, sourceState: decoded.sourceState && serialize(decoded.sourceState) };
  }

  private async load(verdict: Fault | undefined): Promise<Framing> {
    if (verdict) throw new SandboxFault(verdict);
    const { framing, logs } = await this.decoder.load();
    this.print(logs);
    return framing;
  }

  private print(logs: Produce["logs"]): void {
    for (const [level, text] of logs) this.log(level, text);
  }
}

function giveUp(error: unknown): never {
  throw error instanceof SandboxFault ? new UserError(error.message) : error;
}

/** Bytes that arrive from another process all lie in one buffer. */
function unshared(record: RawRecord): RawRecord {
  if (typeof record === "string") return record;
  if (record instanceof Uint8Array) return new Uint8Array(record);
  return { reason: record.reason, data: unshared(record.data) as string | Uint8Array };
}
