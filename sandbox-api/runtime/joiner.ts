import type { Splitter } from "../spec/splitter.ts";
import type { RawRecord } from "./protocol.ts";
import { memoryOf } from "./scope.ts";

interface Held {
  record?: string;
  /** The open record has outgrown the limit and been reported; the rest of it is passed over. */
  isSkipping?: boolean;
}

const FLATTEN_EVERY = 1 << 16;

/**
 * Joins lines into multi-line records. It runs in the isolate, where a pattern that backtracks is under the time limit,
 * and keeps the open record with the source's state, so that a crash cannot cut it in two.
 */
export class Joiner {
  private readonly pattern: RegExp;
  private readonly matchBegins: boolean;
  private readonly maxSize: number;
  private readonly memoryKey: string;

  static for({ start, continuation }: Partial<Splitter>, maxSize: number, memoryKey = "splitter"): Joiner | undefined {
    const source = start ?? continuation;
    return source === undefined ? undefined : new Joiner(new RegExp(source), start !== undefined, maxSize, memoryKey);
  }

  private constructor(pattern: RegExp, matchBegins: boolean, maxSize: number, memoryKey: string) {
    this.pattern = pattern;
    this.matchBegins = matchBegins;
    this.maxSize = maxSize;
    this.memoryKey = memoryKey;
  }

  begins(line: string): boolean {
    const held: Held = memoryOf(this.memoryKey);
    return this.pattern.test(line) === this.matchBegins || (held.record === undefined && !held.isSkipping);
  }

  /** The record that this line completes, if any. */
  add(line: string): RawRecord | undefined {
    const held: Held = memoryOf(this.memoryKey);
    if (this.begins(line)) {
      const complete = this.close();
      held.record = line;
      return complete;
    }
    if (held.isSkipping) return undefined;
    // Adding to a string leaves nodes of 32 bytes, and a million short lines would fill the heap. `join` leaves none.
    const isDue = (held.record!.length % FLATTEN_EVERY) + line.length + 1 >= FLATTEN_EVERY;
    if (isDue) held.record = [held.record, line].join("\n");
    else held.record += `\n${line}`;
    if (held.record!.length <= this.maxSize) return undefined;
    const data = held.record!.slice(0, 1024);
    delete held.record;
    held.isSkipping = true;
    return { reason: `a record of several lines is longer than max_record_size (${this.maxSize} bytes)`, data };
  }

  /** The open record, without the blank lines after it. */
  close(): string | undefined {
    const held: Held = memoryOf(this.memoryKey);
    const { record = "" } = held;
    delete held.record;
    delete held.isSkipping;
    let end = record.length;
    while (record[end - 1] === "\n") end--;
    return record.slice(0, end) || undefined;
  }
}
