/** One sandbox's way through the journals that it reads. */
import type { Start } from "../config/start.ts";
import type { BatchContent, JournalReader, StoredBatch } from "../journal/journal.ts";
import type { Screen } from "../journal/summary.ts";

/** As it is saved. */
export type Cursors = { [journal: string]: Cursor | undefined };

interface Cursor {
  journal: string;
  next: number;
  /** The journal's head when the cursor was placed. What lies before it is history to this sandbox. */
  placedAt?: number;
}

/**
 * In a cluster a queue has many journals, its lanes, with names like `input/0/…`. One that is empty and has this id stands
 * under the queue's own name.
 */
export const LANES = "lanes";

export interface Portion extends BatchContent {
  /** The name of its journal. */
  queue: string;
  journal: JournalReader;
  count: number;
  /** The number of the batch's first message. */
  first: number;
  /** The index of its first message that is unread. */
  from: number;
  /** In milliseconds. */
  committedAt: number;
}

export async function cursorOf(
  journal: JournalReader,
  bounds: { oldest: number; head: number },
  start: Start,
): Promise<number> {
  return start === "oldest" ? bounds.oldest : start === "newest" ? bounds.head : journal.cursorAt(start);
}

export class Feed {
  cursors: Cursors;
  readonly journals: Map<string, JournalReader>;
  /** The journals in which it has been placed and has read nothing yet. Until the others hear of it, it holds no history. */
  private readonly unbegun = new Set<string>();
  private readonly onLoss: (count: number, reason: string) => void;

  constructor(journals: Map<string, JournalReader>, saved: Cursors, onLoss: (count: number, reason: string) => void) {
    this.journals = journals;
    this.cursors = saved;
    this.onLoss = onLoss;
  }

  /** Gives it a cursor wherever it has none. Returns whether there was such a place. */
  async place(start: Start): Promise<boolean> {
    const before = this.cursors;
    for (const [queue, journal] of [...this.journals]) {
      const cursor = this.cursors[queue];
      const [name, lane] = queue.split("/");
      // A lane that has come since the sandbox was placed is read from its start. A lane's head may be out of date.
      if (lane && before[name!]?.journal === LANES) continue;
      const { oldest, head } = await journal.bounds();
      if (cursor?.journal === journal.id && cursor.next <= head) continue;
      // A journal that has been replaced is all new to this sandbox; one restored from a backup is not.
      const kept = cursor?.journal === journal.id ? "newest" : "oldest";
      const from = cursor ? kept : start;
      const next = await cursorOf(journal, { oldest, head }, from);
      this.cursors = { ...this.cursors, [queue]: { journal: journal.id, next, placedAt: head } };
      this.unbegun.add(queue);
    }
    return this.cursors !== before;
  }

  /** Whether it has yet to read some of what was there before it came. */
  isInHistory(only?: string): boolean {
    const cursors = (only ? [only] : [...this.journals.keys()]).map((queue) => this.cursorIn(queue));
    return cursors.some(({ next, placedAt = 0 }) => next < placedAt);
  }

  /** How many messages it has yet to read. */
  async lag(cursors = this.cursors): Promise<number> {
    let lag = 0;
    for (const [queue, journal] of this.journals) {
      const { oldest, head } = await journal.bounds();
      lag += Math.max(0, head - Math.max(oldest, cursors[queue]?.next ?? 0));
    }
    return lag;
  }

  /** The unread batch that was committed first. */
  async next(only?: string): Promise<Portion | undefined> {
    let best: { queue: string; stored: StoredBatch } | undefined;
    for (const queue of this.journals.keys()) {
      const stored = only && queue.split("/")[0] !== only ? undefined : await this.peek(queue);
      if (stored && (!best || stored.committedAt < best.stored.committedAt)) best = { queue, stored };
    }
    if (!best) return undefined;
    const { queue, stored } = best;
    const { content, first, end, committedAt } = stored;
    return {
      ...content!,
      queue,
      journal: this.journals.get(queue)!,
      count: end - first,
      first,
      committedAt,
      from: this.cursorIn(queue).next - first,
    };
  }

  /** Moves on past the next batches, as far as the journal knows that none of their messages can match. */
  pass({ queue, journal }: Portion, mayMatch: Screen): void {
    if (journal.pass) this.moveTo(queue, journal.pass(this.cursorIn(queue).next, mayMatch));
  }

  /** Unpacks the batch after this one, while the isolate is busy. */
  async prefetch({ queue, first, count }: Portion, mayMatch: Screen): Promise<void> {
    const content = (await this.journals.get(queue)!.read(first + count))?.content;
    if (content && mayMatch(content.summary)) content.batch();
  }

  /** `cursors` is replaced, not changed, so an earlier one stays as it was. */
  moveTo(queue: string, next: number): void {
    this.cursors = { ...this.cursors, [queue]: { ...this.cursorIn(queue), next } };
  }

  cursorIn(queue: string): Cursor {
    return this.cursors[queue] ?? { journal: this.journals.get(queue)!.id, next: 0 };
  }

  private async peek(queue: string): Promise<StoredBatch | undefined> {
    for (;;) {
      const { next, placedAt = 0 } = this.cursorIn(queue);
      const stored = await this.journals.get(queue)!.read(next);
      const isUnbegun = this.unbegun.delete(queue);
      if (!stored || (stored.content && stored.first <= next)) return stored;
      const isTrimmed = stored.first > next;
      const resume = isTrimmed ? stored.first : stored.end;
      const lost = resume - (isTrimmed && isUnbegun ? Math.max(next, placedAt) : next);
      const place = queue.includes("/") ? `the cluster's ${queue}` : `${queue}.db`;
      if (lost > 0) this.onLoss(lost, `${isTrimmed ? "trimmed from" : "damaged in"} ${place}`);
      this.moveTo(queue, resume);
    }
  }
}
