/** The process in which `hindcast decode` runs a decoder: a stage with one sandbox and no journal. */
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { message_to_json } from "../../sandbox-api/message/json.ts";
import type { Framing, Produce, RawRecord, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { ChunkDecoder } from "../intake/chunk-decoder.ts";
import { SandboxFault } from "../isolate/fault.ts";
import { stamp } from "../journal/codec.ts";
import { deserialize, serialize } from "../journal/saved.ts";
import { type Log, throttled } from "../log.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { retire, send, serve } from "../stage/serve.ts";
import { addTotals, noTotals } from "../stage/totals.ts";
import { UserError } from "../user-error.ts";

serve<ProbeRequests>(({ plans, hostname }, { verdicts }) => {
  const plan = plans[0]!;
  const log: Log = throttled((level, text) => send({ type: "log", level, text }));
  const print = (logs: Produce["logs"]): void => {
    for (const [level, text] of logs) log(level, text);
  };
  let isWedged = false;
  const decoder = new ChunkDecoder(plan, {
    onWedged: () => {
      isWedged = true;
    },
    onRejection: (reason) => log("error", `a promise was rejected and nothing handled it: ${reason}`),
  });

  const load = async (): Promise<Framing> => {
    const verdict = verdicts.get(plan.name);
    if (verdict) throw new SandboxFault(verdict);
    const { framing, logs } = await decoder.load();
    print(logs);
    return framing;
  };
  const loaded = load().catch(giveUp);

  return {
    requests: {
      load: () => loaded,
      async decode({ records, sourceState, flush }) {
        await loaded;
        if (isWedged) {
          retire(async () => {});
          return new Promise(() => {});
        }
        const chunk = {
          records: typeof records === "string" ? records : records.map(unshared),
          sourceState: sourceState && deserialize<Snapshot>(sourceState),
          flush,
        };
        const decoded = await decoder.decode(chunk).catch(giveUp);
        const counts = noTotals();
        let json = "";
        for (const { batch, ...made } of decoded.produce) {
          print(made.logs);
          addTotals(counts, made.counts);
          const reader = batch && new BatchReader(stamp(batch, { sandbox: plan.name, hostname, loops: 0 }));
          for (let index = 0; reader && index < reader.count; index++) json += `${message_to_json(reader.seek(index).message())}\n`;
        }
        return { json, counts, sourceState: decoded.sourceState && serialize(decoded.sourceState) };
      },
    },
  };
});

function giveUp(error: unknown): never {
  throw error instanceof SandboxFault ? new UserError(error.message) : error;
}

/** Bytes that arrive from another process all lie in one buffer. */
function unshared(record: RawRecord): RawRecord {
  if (typeof record === "string") return record;
  if (record instanceof Uint8Array) return new Uint8Array(record);
  return { reason: record.reason, data: unshared(record.data) as string | Uint8Array };
}
