import { crc32 } from "node:zlib";
import type Database from "better-sqlite3";
import { contentOf, unpackedSize } from "./codec.ts";
import type { JournalReader, SavedValue, StoredBatch } from "./journal.ts";
import { openDatabase } from "./schema.ts";

/** Sandboxes that keep pace with each other read the same few batches, which are then unpacked once. */
const CACHED_BATCHES = 8;
const MAX_CACHED_BYTES = 2 << 20;

interface Row {
  head: number;
  count: number;
  committed_at: number;
  checksum: number;
  data: Buffer;
}

/** Each read is one short statement, because a long one would keep the write-ahead log from being recycled. */
export class SqliteReader implements JournalReader {
  readonly id: string;
  protected readonly db: Database.Database;
  private readonly selectBatch: Database.Statement<[number], Row>;
  private readonly selectBounds: Database.Statement<[], { oldest: number; head: number }>;
  private readonly cache: StoredBatch[] = [];

  constructor(file: string, readonly = true) {
    this.db = openDatabase(file, readonly);
    this.id = this.db.prepare<[], string>("SELECT id FROM journal").pluck().get()!;
    this.selectBatch = this.db.prepare("SELECT * FROM batches WHERE head > ? ORDER BY head LIMIT 1");
    this.selectBounds = this.db.prepare(
      "SELECT coalesce((SELECT head - count FROM batches ORDER BY head LIMIT 1), head) AS oldest, head FROM journal",
    );
  }

  async read(cursor: number): Promise<StoredBatch | undefined> {
    const cached = this.cache.find(({ first, end }) => first <= cursor && cursor < end);
    const row = cached ? undefined : this.selectBatch.get(cursor);
    if (!row) return cached;
    const content = crc32(row.data) === row.checksum ? contentOf(row.data) : undefined;
    const stored = { first: row.head - row.count, end: row.head, committedAt: row.committed_at, content };
    if (content && unpackedSize(row.data) < MAX_CACHED_BYTES && this.cache.push(stored) > CACHED_BATCHES)
      this.cache.shift();
    return stored;
  }

  async bounds(): Promise<{ oldest: number; head: number }> {
    return this.selectBounds.get()!;
  }

  /** Commit times never go back, so a binary search needs no index. */
  async cursorAt(time: number): Promise<number> {
    const select = this.db.prepare<[number], Omit<Row, "data" | "checksum">>(
      "SELECT head, count, committed_at FROM batches WHERE head > ? ORDER BY head LIMIT 1",
    );
    let { oldest: low, head: high } = await this.bounds();
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const row = select.get(middle);
      if (row && row.committed_at < time) low = row.head;
      else high = Math.min(middle, row ? row.head - row.count : middle);
    }
    return low;
  }

  async saved(sandbox: string): Promise<Map<string, SavedValue>> {
    const rows = this.db
      .prepare<[string], { key: string; checksum: number; value: Buffer }>("SELECT * FROM saved WHERE sandbox = ?")
      .all(sandbox);
    return new Map(
      rows.map(({ key, checksum, value }) => [key, { bytes: value, isIntact: crc32(value) === checksum }]),
    );
  }

  async close(): Promise<void> {
    this.db.close();
  }
}
