/** An output with a driver: messages in, records out. */
import { BatchReader } from "../../batch/reader.ts";
import { describe } from "../../message/describe.ts";
import { to_json } from "../../message/json.ts";
import type { Value } from "../../message/message.ts";
import { viewReader } from "../../message/selector.ts";
import { Fatal, faultOf } from "../fault.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { countDrop, counts, ENOUGH_OUTPUT } from "../produce.ts";
import type { Encoded, EncodeWork, Selection, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { type Unit, units } from "../unit.ts";
import { LineRun } from "./line-run.ts";
import { makeSharder, type Sharder } from "./sharding.ts";
import { Sieve } from "./sieve.ts";

export class Encoding {
  readonly header: string | undefined;
  private readonly unit: Unit;
  private readonly sieve: Sieve;
  private readonly workerOf: Sharder;

  constructor(setup: Setup) {
    this.unit = units[setup.main!]!;
    const { header } = this.unit.exports;
    this.header = typeof header === "string" ? lineOf(header) : undefined;
    this.sieve = new Sieve(setup);
    this.workerOf = makeSharder(setup);
  }

  select({ matcher }: Selection): void {
    this.sieve.select(matcher);
  }

  encode({ batch, from, selectors = [], isStream, maxRecords = Infinity, isResent }: EncodeWork): Encoded {
    const reader = new BatchReader(batch);
    const readers = selectors.map(viewReader);
    const encoded: Encoded = {
      next: from,
      records: [],
      indexes: [],
      workers: [],
      values: [],
      valueBytes: 0,
      failures: [],
    };
    const { records } = encoded;
    const run = new LineRun(records);
    let size = 0;
    for (; encoded.next < reader.count && size + encoded.valueBytes < ENOUGH_OUTPUT; encoded.next++) {
      if (records.length >= maxRecords) break;
      for (const view of this.sieve.sift(reader, encoded.next, encoded.failures, isResent)) {
        scope.view = view;
        try {
          const record = this.encodeOne();
          const worker = record === undefined ? 0 : this.workerOf(view);
          // The script may have swallowed its overrun. `faultOf` finds it.
          if (hasOverrun()) throw new RangeError();
          if (record === undefined) continue;
          size += record.length + 1;
          // The encoder may use its buffer again.
          if (typeof record !== "string") records.push(record.slice());
          else if (!isStream) records.push(record);
          else if (!run.add(lineOf(record), worker)) continue;
          encoded.indexes.push(encoded.next);
          encoded.workers.push(worker);
          if (readers.length === 0) continue;
          const values = readers.map((read) => read(view));
          encoded.values.push(values);
          for (const value of values) encoded.valueBytes += sizeOf(value);
        } catch (error) {
          const fault = faultOf(error);
          if (fault.isOverrun) throw new Fatal(fault);
          counts.failures++;
          encoded.failures.push([encoded.next, withPlace(fault)]);
        } finally {
          scope.view = undefined;
        }
      }
    }
    run.close();
    return encoded;
  }

  private encodeOne(): string | Uint8Array | undefined {
    scope.unit = this.unit;
    beginCall();
    const record = this.unit.run();
    if (typeof record === "string" || record instanceof Uint8Array) return record;
    if (record !== undefined && record !== null) {
      throw new Error(
        `${this.unit.name} returned ${describe(record)}; encode must return a string, a Uint8Array or nothing`,
      );
    }
    countDrop(`${this.unit.name}: skipped`);
    return undefined;
  }
}

function lineOf(text: string): string {
  return text.endsWith("\n") ? text : `${text}\n`;
}

function sizeOf(value: Value | undefined): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  return typeof value === "object" ? to_json(value).length : 8;
}
