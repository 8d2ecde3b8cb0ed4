import { crc32 } from "node:zlib";
import type Database from "better-sqlite3";
import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import { causeOf, codeOf } from "../user-error.ts";
import { isDamage } from "./damage.ts";
import type { Commit, Journal } from "./journal.ts";
import { PAGE_BYTES } from "./schema.ts";
import { SqliteReader } from "./sqlite-reader.ts";
import { MAX_LOG_BYTES, WriteAheadLog } from "./write-ahead-log.ts";

/** Under load, commits gather for this long and share one sync. The first after a pause waits for nothing. */
const GROUP_MS = 8;
/** After a large commit there is a backlog, and nobody is waiting for the next message. Each commit wakes every stage. */
const BULK = { messages: 1000, groupMs: 70 };
const RETRY_MS = 500;
/** Faults of the disk, which may pass. */
const PASSING = /^SQLITE_(?:FULL|IOERR|BUSY|CANTOPEN|NOMEM)/;
const TRIM_STEP = 256;
/** The most pages that one call gives back to the file system, unless the disk is short of them. */
const SHRINK_PAGES = 4096;
/** After so long without a commit, a log of this size is emptied. */
const IDLE_MS = 1000;
const IDLE_LOG_BYTES = 256 << 10;
/** Our own readers need far less for a statement. */
const READER_WAIT_MS = 100;

interface Waiting {
  commit: Commit;
  resolve(): void;
  reject(error: unknown): void;
}

/** The journal of one stage, which alone writes it. */
export class SqliteJournal extends SqliteReader implements Journal {
  private readonly wal: WriteAheadLog;
  private readonly writeAll: Database.Transaction<(commits: Commit[]) => void>;
  private readonly removeThrough: (head: number) => void;
  private readonly pragmas = new Map<string, Database.Statement<[], number>>();
  private waiting: Waiting[] = [];
  private gathering: NodeJS.Timeout | undefined;
  private flushedAt = 0;
  private groupMs = GROUP_MS;
  private isFailing = false;
  /** The file itself gets shorter only when the log is copied to it. */
  private hasShrunk = false;

  constructor(file: string, fsync: boolean, log: Log, maxSize = Infinity) {
    super(file, log, false);
    this.db.pragma(`synchronous = ${fsync ? "FULL" : "NORMAL"}`);
    this.wal = new WriteAheadLog(this.db, maxSize);
    this.writeAll = this.prepareWriting();
    const removeBatches = this.db.prepare("DELETE FROM batches WHERE head <= ?");
    this.removeThrough = this.db.transaction((head: number) => {
      removeBatches.run(head);
      this.summaries.trim(head);
    });
  }

  commit(commit: Commit): Promise<void> {
    if (this.waiting.length === 0) {
      const delay = this.flushedAt + this.groupMs - performance.now();
      if (delay >= 1) this.gathering = setTimeout(() => this.flush(), delay);
      else setImmediate(() => this.flush());
    }
    return new Promise((resolve, reject) => this.waiting.push({ commit, resolve, reject }));
  }

  hurry(): void {
    if (!this.gathering) return;
    clearTimeout(this.gathering);
    this.gathering = undefined;
    setImmediate(() => this.flush());
  }

  async size(): Promise<number> {
    return (this.pragma("page_count") - this.pragma("freelist_count")) * PAGE_BYTES;
  }

  /** With its free pages. */
  fileSize(): number {
    return this.pragma("page_count") * PAGE_BYTES;
  }

  async trim(before: number, { since, maxSize }: { since: number; maxSize: number }): Promise<void> {
    const oldest = this.db.prepare<[number], { head: number; committed_at: number; size: number }>(
      `SELECT head, committed_at, length(data) AS size FROM batches WHERE head <= ? ORDER BY head LIMIT ${TRIM_STEP}`,
    );
    await this.tidy(async () => {
      for (;;) {
        let excess = (await this.size()) - maxSize;
        let through: number | undefined;
        for (const { head, committed_at, size } of oldest.iterate(before)) {
          if (excess <= 0 && committed_at >= since) break;
          excess -= size;
          through = head;
        }
        if (through === undefined) break;
        this.removeThrough(through);
        await new Promise(setImmediate);
      }
    });
  }

  /** Gives space back to the file system. Free pages are used again at no cost, so unless it is urgent, some stay. */
  async shrink(isUrgent: boolean): Promise<void> {
    await this.tidy(async () => {
      const spare = isUrgent ? 0 : Math.ceil(this.pragma("page_count") / 4);
      let surplus = Math.min(this.pragma("freelist_count") - spare, isUrgent ? Infinity : SHRINK_PAGES);
      // Each page that moves passes through the log, which needs room too.
      for (const step = Math.ceil(this.wal.roundPages / 4); surplus > 0; surplus -= step) {
        if (isUrgent) this.wal.empty(0);
        this.db.pragma(`incremental_vacuum(${Math.min(surplus, step)})`);
        this.hasShrunk = true;
        await new Promise(setImmediate);
      }
      if (!isUrgent && performance.now() - this.flushedAt < IDLE_MS) return;
      if (this.wal.bytes > (isUrgent || this.hasShrunk ? 0 : IDLE_LOG_BYTES) && this.wal.empty(0))
        this.hasShrunk = false;
    });
  }

  /** Runs what can as well be done later. */
  private async tidy(action: () => Promise<void>): Promise<void> {
    try {
      if (this.wal.bytes <= MAX_LOG_BYTES || this.wal.empty(0)) await action();
    } catch (error) {
      if (isDamage(error)) this.reportDamage("it cannot be trimmed, and will grow");
      else if (!PASSING.test(codeOf(error) ?? "")) throw error;
    }
  }

  private pragma(name: string): number {
    if (!this.pragmas.has(name)) this.pragmas.set(name, this.db.prepare<[], number>(`PRAGMA ${name}`).pluck());
    return this.pragmas.get(name)!.get()!;
  }

  private flush(): void {
    const group = this.waiting;
    this.gathering = undefined;
    try {
      const obstacle = this.vital("it cannot be written", () => this.write(group.map(({ commit }) => commit)));
      if (obstacle) {
        if (!this.isFailing)
          this.log("error", `cannot write ${shown(this.db.name)}: ${obstacle}; waiting until it can be`);
        this.isFailing = true;
        setTimeout(() => this.flush(), RETRY_MS);
        return;
      }
      if (this.isFailing) this.log("info", `${shown(this.db.name)} can be written again`);
      this.isFailing = false;
      for (const { resolve } of group) resolve();
    } catch (error) {
      for (const { reject } of group) reject(error);
    }
    const messages = group.flatMap(({ commit }) => commit.batches ?? []).reduce((sum, { count }) => sum + count, 0);
    this.groupMs = messages >= BULK.messages ? BULK.groupMs : GROUP_MS;
    this.waiting = [];
    this.flushedAt = performance.now();
  }

  /** Returns why it cannot be done just now, if it cannot. */
  private write(commits: Commit[]): string | undefined {
    try {
      if (!this.wal.admits(bytesOf(commits), READER_WAIT_MS)) {
        return `another process has kept a read of it open for ${formatSize(MAX_LOG_BYTES)} of commits`;
      }
      this.writeAll.immediate(commits);
      return undefined;
    } catch (error) {
      if (PASSING.test(codeOf(error) ?? "")) return causeOf(error);
      throw error;
    }
  }

  private prepareWriting(): Database.Transaction<(commits: Commit[]) => void> {
    const selectEnd = this.db.prepare<[], { head: number; latest: number | null }>(
      "SELECT head, (SELECT committed_at FROM batches ORDER BY head DESC LIMIT 1) AS latest FROM journal",
    );
    const updateHead = this.db.prepare("UPDATE journal SET head = ?");
    const insertBatch = this.db.prepare("INSERT INTO batches VALUES (?, ?, ?, ?, ?)");
    const save = this.db.prepare("INSERT OR REPLACE INTO saved VALUES (?, ?, ?, ?)");
    const forget = this.db.prepare("DELETE FROM saved WHERE sandbox = ? AND key = ?");

    return this.db.transaction((commits: Commit[]) => {
      const end = selectEnd.get()!;
      // The clock may be set back; commit times may not.
      const now = Math.max(Date.now(), end.latest ?? 0);
      let { head } = end;
      const latest = new Map<string, [sandbox: string, key: string, value: Uint8Array | null]>();
      for (const { sandbox, batches = [], saved = [] } of commits) {
        for (const batch of batches) {
          head += batch.count;
          insertBatch.run(head, batch.count, now, crc32(batch.bytes), batch.bytes);
          this.summaries.add(head, batch);
        }
        for (const [key, value] of saved) latest.set(`${sandbox}\0${key}`, [sandbox, key, value]);
      }
      for (const [sandbox, key, value] of latest.values()) {
        if (value === null) forget.run(sandbox, key);
        else save.run(sandbox, key, crc32(value), value);
      }
      if (head !== end.head) updateHead.run(head);
    });
  }
}

/** Roughly what they add to the log. Even the smallest commit changes a page or two. */
function bytesOf(commits: Commit[]): number {
  let sum = 2 * PAGE_BYTES;
  for (const { batches = [], saved } of commits) {
    for (const { bytes } of batches) sum += bytes.length;
    for (const value of saved?.values() ?? []) sum += value?.length ?? 0;
  }
  return sum;
}
