/** One lane, as anyone may read it. */
import { contentOf } from "../journal/codec.ts";
import type { JournalReader, SavedValue, StoredBatch } from "../journal/journal.ts";
import type { Connection, Query } from "./connection.ts";
import { laneName, shelfSubject, streamOf, tokenOf } from "./names.ts";
import { readBlob, readRecord, type StoredRecord } from "./record.ts";

/** Sandboxes that keep pace with each other fetch the same few batches once. */
const CACHED = 4;
/** Sandboxes that do not would otherwise have to search for each record. */
const MAX_LANDMARKS = 1000;
const OLDEST_MS = 10_000;

export class Lane implements JournalReader {
  readonly id: string;
  readonly stream: string;
  readonly subject: string;
  /** Its writer may have committed since `latest`. */
  isStale = true;
  latest: StoredRecord | undefined;
  protected readonly connection: Connection;
  private readonly records: StoredRecord[] = [];
  private readonly batches: StoredBatch[] = [];
  /** By the head of a record that was read, its sequence. */
  private readonly landmarks = new Map<number, number>();
  private oldest = { cursor: 0, askedAt: -Infinity };
  private fetching: Promise<unknown> = Promise.resolve();

  constructor(connection: Connection, shelf: string, writer: string) {
    this.connection = connection;
    this.id = laneName(shelf, writer);
    this.stream = streamOf(connection.config, shelf);
    this.subject = `${shelfSubject(connection.config, shelf)}.${tokenOf(writer)}`;
  }

  /** While the servers are out of reach, a lane has nothing for a sandbox to read, and a command fails. */
  async read(cursor: number): Promise<StoredBatch | undefined> {
    const cached = (): StoredBatch | undefined =>
      this.batches.find(({ first, end }) => first <= cursor && cursor < end);
    if (cached() || (!this.isStale && cursor >= (this.latest?.head ?? 0))) return cached();
    const fetched = this.fetching.then(() => cached() ?? this.connection.read(() => this.fetch(cursor)));
    this.fetching = fetched.catch(() => {});
    return fetched;
  }

  /** The oldest cursor may be a few seconds out of date. */
  async bounds(): Promise<{ oldest: number; head: number }> {
    await this.connection.read(async () => {
      if (this.isStale) await this.refresh();
      if (performance.now() - this.oldest.askedAt <= OLDEST_MS) return;
      this.oldest = { cursor: (await this.recordFrom(1))?.first ?? 0, askedAt: performance.now() };
    });
    return { oldest: this.oldest.cursor, head: this.latest?.head ?? 0 };
  }

  async cursorAt(time: number): Promise<number> {
    return this.connection.insist(async () => {
      await this.refresh();
      return (await this.search((record) => record.time >= time))?.first ?? this.latest?.head ?? 0;
    });
  }

  /** A lane has one writer, so its values are that one's. */
  async saved(): Promise<Map<string, SavedValue>> {
    const { connection, stream } = this;
    return connection.insist(async () => {
      const values = new Map<string, SavedValue>();
      if (this.isStale) await this.refresh();
      for (const [key, blob] of this.latest?.saved ?? []) values.set(key, await readBlob(connection, stream, blob));
      return values;
    });
  }

  async close(): Promise<void> {}

  /** A server that has just become the leader may answer from the past, so `latest` never goes back. */
  async refresh(): Promise<void> {
    this.isStale = false;
    const record = await this.record({ last_by_subj: `${this.subject}.c` }).catch((error) => {
      this.isStale = true;
      throw error;
    });
    if (record && record.seq > (this.latest?.seq ?? 0)) this.latest = record;
  }

  /** The first record whose sequence is at least this. */
  recordFrom(seq: number): Promise<StoredRecord | undefined> {
    return this.record({ seq, next_by_subj: `${this.subject}.c` });
  }

  /** The first record that passes a test which, once passed, all later ones pass. */
  async search(test: (record: StoredRecord) => boolean, low = 1): Promise<StoredRecord | undefined> {
    let found = this.latest && test(this.latest) ? this.latest : undefined;
    // The first look is at the very next record, which for a reader is nearly always the one.
    for (let high = found?.previous ?? 0, middle = low; low <= high; middle = Math.floor((low + high) / 2)) {
      const record = await this.recordFrom(middle);
      if (!record) throw new Error(`${this.stream} has a new leader, which is catching up`);
      if (!test(record)) low = record.seq + 1;
      else [found, high] = [record, Math.min(middle - 1, record.previous)];
    }
    return found;
  }

  private async fetch(cursor: number): Promise<StoredBatch | undefined> {
    if (this.isStale && cursor >= (this.latest?.head ?? 0)) await this.refresh();
    let record = this.records.find(({ first, head }) => first <= cursor && cursor < head);
    if (!record) {
      record = await this.search(({ head }) => head > cursor, (this.landmarks.get(cursor) ?? 0) + 1);
      // What it wants has been trimmed, and the oldest record holds only state.
      if (record?.batches.length === 0) return this.fetch(record.head);
      if (!record) return undefined;
      if (this.records.push(record) > CACHED) this.records.shift();
      if (this.landmarks.set(record.head, record.seq).size > MAX_LANDMARKS)
        this.landmarks.delete(this.landmarks.keys().next().value!);
    }
    let { first } = record;
    for (const { count, blob } of record.batches) {
      first += count;
      if (first <= cursor) continue;
      const { bytes, isIntact } = await readBlob(this.connection, this.stream, blob);
      const content = isIntact ? contentOf(bytes) : undefined;
      const stored = { first: first - count, end: first, committedAt: record.time, content };
      if (this.batches.push(stored) > CACHED) this.batches.shift();
      return stored;
    }
    return undefined;
  }

  private async record(query: Query): Promise<StoredRecord | undefined> {
    const stored = await this.connection.get(this.stream, query);
    return stored && readRecord(this.connection, this.stream, stored);
  }
}
