/**
 * Gathers the few messages of each batch that a choosy script may want into one batch of its own. Copying whole batches into
 * its isolate, and calling it for each, would cost a hundred times what the script does with them.
 */
import type { Cursors, Portion } from "../host/stage/feed.ts";
import type { Origin, StampedBatch } from "../sandbox-api/batch/layout.ts";
import { BatchWriter } from "../sandbox-api/batch/writer.ts";
import { columnsOf } from "./columns.ts";
import { compilePreselect, type Preselect } from "./preselect.ts";

const FULL_BYTES = 256 << 10;
/** For a larger share of a batch, picking the messages out costs more than handing over all. */
const MAX_SHARE = 1 / 8;
/** Where it has not paid, it is not tried again for so many batches. */
const REST_BATCHES = 32;

/** A batch from which messages were taken. */
interface Source {
  /** The reader's, as it came to the batch. */
  cursors: Cursors;
  queue: string;
  journal: string;
  first: number;
  indexes: number[];
}

export interface Gleanings {
  batch: StampedBatch;
  isHistory: boolean;
  /** The cursors from which message `index` would be read next. */
  cursorsAt(index: number): Cursors;
}

export class Gleaner {
  private readonly preselect: Preselect | undefined;
  private writer: BatchWriter | undefined;
  private sources: Source[] = [];
  private origin: Origin | undefined;
  private isHistory = false;
  private resting = 0;

  constructor(matcher: string) {
    this.preselect = compilePreselect(matcher);
  }

  /** Returns the index of the portion's first message left, or nothing if it has taken none of it. */
  glean(portion: Portion, cursors: Cursors, isHistory: boolean): number | undefined {
    const { queue, first, from, count, summary } = portion;
    // What has passed an analysis is counted for loops, and may call for a last tick, batch by batch.
    if (!this.preselect || summary.origin.loops > 0 || !queue.startsWith("input")) return undefined;
    if (this.writer && (this.writer.size >= FULL_BYTES || isHistory !== this.isHistory)) return undefined;
    if (this.resting-- > 0) return undefined;
    const batch = portion.batch();
    const columns = columnsOf(batch);
    const indexes = this.preselect(columns, from);
    if (indexes.length === 0) return count;
    if (indexes.length > count * MAX_SHARE) return this.rest();

    this.writer ??= new BatchWriter();
    this.origin = batch.origin;
    this.isHistory = isHistory;
    this.sources.push({ cursors, queue, journal: portion.journal.id, first, indexes });
    let taken = 0;
    for (; taken < indexes.length && this.writer.size < FULL_BYTES; taken++)
      this.writer.copy(batch, indexes[taken]!, columns.reader.seek(indexes[taken]!));
    this.writer.detach();
    return indexes.splice(taken)[0] ?? count;
  }

  rest(): undefined {
    this.resting = REST_BATCHES;
  }

  /** Hands over what it has, if anything, and starts afresh. */
  take(): Gleanings | undefined {
    const { writer, sources, origin, isHistory } = this;
    if (!writer) return undefined;
    this.writer = undefined;
    this.sources = [];
    return { batch: { ...writer.take()!, origin: origin! }, isHistory, cursorsAt: (at) => cursorsAt(sources, at) };
  }
}

function cursorsAt(sources: Source[], index: number): Cursors {
  let [at, left] = [0, index];
  while (left >= sources[at]!.indexes.length) left -= sources[at++]!.indexes.length;
  const { cursors, queue, journal, first, indexes } = sources[at]!;
  return { ...cursors, [queue]: { ...cursors[queue], journal, next: first + indexes[left]! } };
}
