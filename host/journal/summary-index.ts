/**
 * The summaries of large batches, once more, in a table of their own. SQLite cannot give the start of a blob without reading
 * all of it, so this is what lets a reader pass many batches by at next to no cost. It is only an index: where a row is
 * missing or damaged, the batch itself is read.
 */
import { crc32 } from "node:zlib";
import type Database from "better-sqlite3";
import { summaryTextOf } from "./codec.ts";
import { unlessDamaged } from "./damage.ts";
import type { PackedBatch } from "./journal.ts";
import { PAGE_BYTES } from "./schema.ts";
import type { Screen, Summary } from "./summary.ts";

const ROWS_AT_ONCE = 64;

interface Row {
  head: number;
  count: number;
  checksum: number;
  summary: string;
}

interface Entry {
  first: number;
  end: number;
  summary: Summary;
}

export class SummaryIndex {
  private readonly select: Database.Statement<[number], Row>;
  private readonly insert: Database.Statement<[Row]>;
  private readonly remove: Database.Statement<[number]>;
  /** Sandboxes that keep pace with each other ask for the same rows. */
  private latest: Entry[] = [];

  constructor(db: Database.Database) {
    this.select = db.prepare(`SELECT * FROM summaries WHERE head > ? ORDER BY head LIMIT ${ROWS_AT_ONCE}`);
    this.insert = db.prepare("INSERT OR REPLACE INTO summaries VALUES (@head, @count, @checksum, @summary)");
    this.remove = db.prepare("DELETE FROM summaries WHERE head <= ?");
  }

  /** A batch that is smaller than a page is read as cheaply as its row here would be, and so is one that is mostly summary. */
  add(head: number, { count, bytes }: PackedBatch): void {
    if (bytes.length < PAGE_BYTES) return;
    const row = { head, count, summary: summaryTextOf(bytes) };
    if (row.summary.length < PAGE_BYTES / 4) this.insert.run({ ...row, checksum: checksumOf(row) });
  }

  trim(through: number): void {
    this.remove.run(through);
  }

  /** The cursor after the batches that a screen is known to rule out, or after some of them. */
  pass(cursor: number, mayMatch: Screen): number {
    if (!this.latest.some(({ first, end }) => first <= cursor && cursor < end)) this.latest = this.entriesAfter(cursor);
    let next = cursor;
    for (const { first, end, summary } of this.latest) {
      if (end <= next) continue;
      if (first > next || mayMatch(summary)) break;
      next = end;
    }
    return next;
  }

  private entriesAfter(cursor: number): Entry[] {
    const rows = unlessDamaged(() => this.select.all(cursor))?.value ?? [];
    return rows
      .filter((row) => row.checksum === checksumOf(row))
      .map(({ head, count, summary }) => ({ first: head - count, end: head, summary: JSON.parse(summary) }));
  }
}

function checksumOf({ head, count, summary }: Omit<Row, "checksum">): number {
  return crc32(`${head} ${count} ${summary}`);
}
