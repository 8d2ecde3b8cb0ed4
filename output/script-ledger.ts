/** Turns an output script's sequence ids, which count on through all its journals, back into cursors. */
import type { Cursors } from "../host/stage/feed.ts";

/** Where a batch lies; or, for dead letters, the cursor after them. */
export type Source = { queue: string; first: number } | { resentEnd: number };

/** A batch that the script has been given. Its message `n` has the id `firstId + n`. */
interface Entry {
  firstId: number;
  count: number;
  /** As they were before it. */
  cursors: Cursors;
  source: Source;
}

export class ScriptLedger {
  private nextId = 0;
  private readonly entries: Entry[] = [];

  /** Returns the batch's `firstId`. */
  add(count: number, cursors: Cursors, source: Source): number {
    const firstId = this.nextId;
    this.nextId += count;
    this.entries.push({ firstId, count, cursors, source });
    return firstId;
  }

  /**
   * All messages before `id` are done with. Returns the cursors to commit, unless nothing holds them back; and the end of
   * the dead letters that are now done with, if any are.
   */
  settle(id: number): { cursors: Cursors | undefined; resentEnd: number | undefined } {
    let resentEnd: number | undefined;
    while (this.entries[0] && this.entries[0].firstId + this.entries[0].count <= id) {
      const { source } = this.entries.shift()!;
      if ("resentEnd" in source) resentEnd = source.resentEnd;
    }
    const entry = this.entries[0];
    if (!entry || "resentEnd" in entry.source) return { cursors: entry?.cursors, resentEnd };
    const { queue, first } = entry.source;
    // A lane that is new to it has no cursor yet, and its name is its id.
    const cursor = entry.cursors[queue] ?? { journal: queue, next: 0 };
    const next = Math.max(cursor.next, first + id - entry.firstId);
    return { cursors: { ...entry.cursors, [queue]: { ...cursor, next } }, resentEnd };
  }
}
