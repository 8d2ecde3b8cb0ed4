import type { Encoded, Failure } from "../sandbox-api/runtime/protocol.ts";
import type { Refusal } from "./courier.ts";
import type { Item } from "./sink.ts";

/** Where a batch is: its journal's id, and the number of its first message; and when it was made. */
export interface Place {
  journal: string;
  first: number;
  time: number;
}

/** What an item costs in memory besides its record, so that many empty ones count too. */
const ITEM_BYTES = 64;

/** For a message that has failed inside the isolate, and so has no record. */
export function refusalOf([index, reason]: Failure, { journal, first, time }: Place): Refusal {
  const item = { data: "", size: 0, values: [], journal, sequence: first + Number(index), part: 0, time };
  return { item, reason: String(reason) };
}

/** What an output has encoded and not yet handed to its sinks. */
export class Load {
  readonly byWorker: Item[][];
  readonly unencodable: Refusal[] = [];
  count = 0;
  bytes = 0;

  readonly isStream: boolean;

  constructor(procs: number, isStream = false) {
    this.isStream = isStream;
    this.byWorker = Array.from({ length: procs }, () => []);
  }

  /** Returns whether there was anything. It throws on what only a tampered runtime would give. */
  add({ records, indexes, workers, values, failures, valueBytes }: Encoded, { journal, first, time }: Place): boolean {
    let part = 0;
    // Strings that wait on the heap, or are left in the reply, are soon copied to its old generation.
    const taken = records.splice(0);
    for (const [at, record] of taken.entries()) {
      if (typeof record !== "string" && !(record instanceof Uint8Array)) throw new TypeError("not a record");
      const data = this.isStream && typeof record === "string" ? Buffer.from(record) : record;
      part = indexes[at] === indexes[at - 1] ? part + 1 : 0;
      const size = Buffer.byteLength(data);
      const item = {
        data,
        size,
        values: Array.from(values[at] ?? []),
        journal,
        sequence: first + Number(indexes[at]),
        part,
        time,
      };
      this.byWorker[workers[at] ?? 0]!.push(item);
      this.bytes += size + ITEM_BYTES;
    }
    for (const [index, reason] of failures) {
      this.unencodable.push(refusalOf([index, reason], { journal, first, time }));
      this.bytes += String(reason).length + ITEM_BYTES;
    }
    this.count += taken.length;
    this.bytes += Number(valueBytes) || 0;
    return taken.length + failures.length > 0;
  }
}
