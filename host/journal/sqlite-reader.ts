import { crc32 } from "node:zlib";
import type Database from "better-sqlite3";
import type { Log } from "../log.ts";
import { contentOf, unpackedSize } from "./codec.ts";
import { DamagedJournal, isDamage, unlessDamaged } from "./damage.ts";
import type { JournalReader, SavedValue, StoredBatch } from "./journal.ts";
import { openDatabase } from "./schema.ts";
import type { Screen } from "./summary.ts";
import { SummaryIndex } from "./summary-index.ts";

/** Sandboxes that keep pace with each other read the same few batches, which are then unpacked once. */
const CACHED_BATCHES = { least: 2, most: 24 };
const MAX_CACHED_BYTES = 2 << 20;
/** Past a damaged page, each probe goes this much further than all before it. */
const PROBE_GROWTH = 1 / 64;

export interface BatchRow {
  head: number;
  count: number;
  committed_at: number;
  checksum: number;
  data: Buffer;
}

export interface SavedRow {
  sandbox: string;
  key: string;
  checksum: number;
  value: Buffer;
}

type Span = Omit<BatchRow, "data" | "checksum">;

/** Each read is one short statement, because a long one would keep the write-ahead log from being recycled. */
export class SqliteReader implements JournalReader {
  readonly id: string;
  /** How many sandboxes may read through it. The more there are, the further they drift apart. */
  sharers = 1;
  protected readonly db: Database.Database;
  protected readonly log: Log;
  protected readonly summaries: SummaryIndex;
  private readonly selectBatch: Database.Statement<[number], BatchRow>;
  private readonly selectSpan: Database.Statement<[number], Span>;
  private readonly selectHead: Database.Statement<[], number>;
  private readonly selectBounds: Database.Statement<[], { oldest: number; head: number }>;
  private readonly cache: StoredBatch[] = [];
  private readonly reported = new Set<string>();

  constructor(file: string, log: Log = () => {}, readonly = true) {
    this.db = openDatabase(file, readonly);
    this.log = log;
    const id = unlessDamaged(() => this.db.prepare<[], string>("SELECT id FROM journal").pluck().get())?.value;
    if (typeof id !== "string") {
      this.db.close();
      throw new DamagedJournal(file, "it cannot be opened");
    }
    this.id = id;
    this.summaries = new SummaryIndex(this.db);
    const next = "FROM batches WHERE head > ? ORDER BY head LIMIT 1";
    this.selectBatch = this.db.prepare(`SELECT * ${next}`);
    this.selectSpan = this.db.prepare(`SELECT head, count, committed_at ${next}`);
    this.selectHead = this.db.prepare<[], number>("SELECT head FROM journal").pluck();
    this.selectBounds = this.db.prepare(
      "SELECT coalesce((SELECT head - count FROM batches ORDER BY head LIMIT 1), head) AS oldest, head FROM journal",
    );
  }

  async read(cursor: number): Promise<StoredBatch | undefined> {
    const cached = this.cached(cursor);
    if (cached) return cached;
    const found = unlessDamaged(() => this.selectBatch.get(cursor));
    const span = found ? found.value : this.spanAt(cursor);
    if (!span) return undefined;
    const row = (found ?? unlessDamaged(() => this.selectBatch.get(span.head - 1)))?.value;
    const content = row && isIntact(row.data, row.checksum) ? contentOf(row.data) : undefined;
    const stored = { first: span.head - span.count, end: span.head, committedAt: span.committed_at, content };
    if (!content && row?.data?.length !== 0) this.reportDamage("some messages cannot be read");
    if (content && unpackedSize(row!.data) < MAX_CACHED_BYTES) {
      const room = Math.min(CACHED_BATCHES.least * this.sharers, CACHED_BATCHES.most);
      this.cache.splice(0, this.cache.push(stored) - room);
    }
    return stored;
  }

  isAtHand(cursor: number): boolean {
    return this.cached(cursor) !== undefined;
  }

  pass(cursor: number, mayMatch: Screen): number {
    return this.summaries.pass(cursor, mayMatch);
  }

  async bounds(): Promise<{ oldest: number; head: number }> {
    const found = unlessDamaged(() => this.selectBounds.get()!);
    // How many messages a damaged first page held is not known.
    return found?.value ?? { oldest: this.spanAt(0)?.head ?? 0, head: this.head() };
  }

  /** Commit times never go back, so a binary search needs no index. */
  async cursorAt(time: number): Promise<number> {
    let { oldest: low, head: high } = await this.bounds();
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const row = this.spanAt(middle);
      if (row && row.committed_at < time) low = row.head;
      else high = Math.min(middle, row ? row.head - row.count : middle);
    }
    return low;
  }

  async saved(sandbox: string): Promise<Map<string, SavedValue>> {
    const select = this.db.prepare<[string], SavedRow>("SELECT * FROM saved WHERE sandbox = ?");
    const rows = this.vital(`what ${sandbox} has saved cannot be read`, () => select.all(sandbox));
    return new Map(
      rows.map(({ key, checksum, value }) => [key, { bytes: value, isIntact: isIntact(value, checksum) }]),
    );
  }

  /** Whether a batch without content is one that a repair has left in the place of lost messages. */
  isGivenUp({ first }: StoredBatch): boolean {
    return unlessDamaged(() => this.selectBatch.get(first))?.value?.data?.length === 0;
  }

  /** The names under which values are saved. */
  savers(): string[] {
    const select = this.db.prepare<[], string>("SELECT DISTINCT sandbox FROM saved ORDER BY sandbox").pluck();
    return this.vital("its saved values cannot be listed", () => select.all());
  }

  async close(): Promise<void> {
    this.db.close();
  }

  protected reportDamage(effect: string): void {
    if (!this.reported.has(effect)) this.log("error", new DamagedJournal(this.db.name, effect).message);
    this.reported.add(effect);
  }

  /** For what there is no going on without. */
  protected vital<T>(effect: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw isDamage(error) ? new DamagedJournal(this.db.name, effect) : error;
    }
  }

  private cached(cursor: number): StoredBatch | undefined {
    return this.cache.find(({ first, end }) => first <= cursor && cursor < end);
  }

  private head(): number {
    return this.vital("its end cannot be read", () => this.selectHead.get()!);
  }

  /** The batch at a cursor. On a damaged page, all from the cursor to the next batch that can be found counts as one. */
  private spanAt(cursor: number): Span | undefined {
    const probe = (at: number): { value: Span | undefined } | undefined => unlessDamaged(() => this.selectSpan.get(at));
    const direct = probe(cursor);
    if (direct) return direct.value;
    const head = this.head();
    if (cursor >= head) return undefined;
    this.reportDamage("some messages cannot be read");
    let [bad, good] = [cursor, cursor + 1];
    while (good < head && !probe(good)) [bad, good] = [good, good + Math.ceil((good - cursor) * PROBE_GROWTH)];
    for (good = Math.min(good, head); good - bad > 1; ) {
      const middle = Math.floor((bad + good) / 2);
      if (probe(middle)) good = middle;
      else bad = middle;
    }
    // A search for a page's first row may pass through the page before it, so the row is found one message late.
    const next = probe(good)?.value;
    const end = next ? next.head - next.count : head;
    return end <= cursor ? next : { head: end, count: end - cursor, committed_at: next?.committed_at ?? 0 };
  }
}

/** Damage may have changed even a value's type. */
export function isIntact(bytes: unknown, checksum: unknown): boolean {
  return bytes instanceof Uint8Array && crc32(bytes) === checksum;
}
