/** An output with a driver: messages in, records out. */
import { BatchReader } from "../../batch/reader.ts";
import { describe } from "../../message/describe.ts";
import type { MessageView } from "../../message/selector.ts";
import { Fatal, faultOf, overrunFault } from "../fault.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { countDrop, ENOUGH_OUTPUT, fail } from "../produce.ts";
import type { BatchWork, Selection, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { type Unit, units } from "../unit.ts";
import { Sieve } from "./sieve.ts";

export class Encoding {
  private readonly unit: Unit;
  private readonly sieve: Sieve;

  constructor(setup: Setup) {
    this.unit = units[setup.main!]!;
    this.sieve = new Sieve(setup);
  }

  select({ matcher }: Selection): void {
    this.sieve.select(matcher);
  }

  encode({ batch, from }: BatchWork): { next: number; parts: (string | Uint8Array)[] } {
    const reader = new BatchReader(batch);
    const parts: (string | Uint8Array)[] = [];
    let lines: string[] = [];
    let size = 0;
    let next = from;
    for (; next < reader.count && size < ENOUGH_OUTPUT; next++) {
      for (const view of this.sieve.sift(reader.seek(next))) {
        const record = this.encodeOne(view);
        if (record === undefined) continue;
        size += record.length;
        if (typeof record === "string") lines.push(record, record.endsWith("\n") ? "" : "\n");
        else {
          // The encoder may use its buffer again.
          parts.push(lines.join(""), record.slice());
          lines = [];
        }
      }
    }
    parts.push(lines.join(""));
    return { next, parts };
  }

  private encodeOne(view: MessageView): string | Uint8Array | undefined {
    scope.unit = this.unit;
    scope.view = view;
    beginCall();
    let record: unknown;
    try {
      record = this.unit.run();
    } catch (error) {
      const fault = faultOf(error);
      if (fault.isOverrun) throw new Fatal(fault);
      fail(withPlace(fault));
      return undefined;
    } finally {
      scope.view = undefined;
    }
    if (hasOverrun()) throw new Fatal(overrunFault()!);
    if (typeof record === "string" || record instanceof Uint8Array) return record;
    if (record === undefined || record === null) countDrop(`${this.unit.name}: skipped`);
    else fail(`${this.unit.name} returned ${describe(record)}; encode must return a string, a Uint8Array or nothing`);
    return undefined;
  }
}
