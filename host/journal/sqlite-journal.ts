import { crc32 } from "node:zlib";
import type Database from "better-sqlite3";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import { causeOf, codeOf } from "../user-error.ts";
import type { Commit, Journal } from "./journal.ts";
import { SqliteReader } from "./sqlite-reader.ts";

/** Under load, commits gather for this long and share one sync. The first after a pause waits for nothing. */
const GROUP_MS = 8;
const RETRY_MS = 500;
/** Faults of the disk, which may pass. */
const PASSING = /^SQLITE_(?:FULL|IOERR|BUSY|CANTOPEN|NOMEM)/;
const TRIM_STEP = 256;

interface Waiting {
  commit: Commit;
  resolve(): void;
  reject(error: unknown): void;
}

/** The journal of one stage, which alone writes it. */
export class SqliteJournal extends SqliteReader implements Journal {
  private readonly log: Log;
  private readonly writeAll: Database.Transaction<(commits: Commit[]) => void>;
  private waiting: Waiting[] = [];
  private flushedAt = 0;
  private isFailing = false;

  constructor(file: string, fsync: boolean, log: Log) {
    super(file, false);
    this.log = log;
    this.db.pragma(`synchronous = ${fsync ? "FULL" : "NORMAL"}`);
    this.db.pragma(`journal_size_limit = ${32 << 20}`);
    this.writeAll = this.prepareWriting();
  }

  commit(commit: Commit): Promise<void> {
    if (this.waiting.length === 0) {
      const delay = this.flushedAt + GROUP_MS - performance.now();
      if (delay >= 1) setTimeout(() => this.flush(), delay);
      else setImmediate(() => this.flush());
    }
    return new Promise((resolve, reject) => this.waiting.push({ commit, resolve, reject }));
  }

  async size(): Promise<number> {
    return (this.pragma("page_count") - this.pragma("freelist_count")) * this.pragma("page_size");
  }

  async trim(before: number, { since, maxSize }: { since: number; maxSize: number }): Promise<void> {
    const oldest = this.db.prepare<[number], { head: number; committed_at: number; size: number }>(
      `SELECT head, committed_at, length(data) AS size FROM batches WHERE head <= ? ORDER BY head LIMIT ${TRIM_STEP}`,
    );
    try {
      for (;;) {
        let excess = (await this.size()) - maxSize;
        let through: number | undefined;
        for (const { head, committed_at, size } of oldest.all(before)) {
          if (excess <= 0 && committed_at >= since) break;
          excess -= size;
          through = head;
        }
        if (through === undefined) break;
        this.db.prepare("DELETE FROM batches WHERE head <= ?").run(through);
        await new Promise(setImmediate);
      }
      // Free pages are used again at no cost, so only a surplus goes back to the file system.
      const surplus = this.pragma("freelist_count") - Math.ceil(this.pragma("page_count") / 4);
      if (surplus > 0) this.db.pragma(`incremental_vacuum(${Math.min(surplus, 4096)})`);
    } catch (error) {
      if (!PASSING.test(codeOf(error) ?? "")) throw error;
    }
  }

  private pragma(name: string): number {
    return this.db.pragma(name, { simple: true }) as number;
  }

  private flush(): void {
    const group = this.waiting;
    try {
      this.writeAll.immediate(group.map(({ commit }) => commit));
      if (this.isFailing) this.log("info", `${shown(this.db.name)} can be written again`);
      this.isFailing = false;
      for (const { resolve } of group) resolve();
    } catch (error) {
      if (PASSING.test(codeOf(error) ?? "")) {
        if (!this.isFailing)
          this.log("error", `cannot write ${shown(this.db.name)}: ${causeOf(error)}; waiting until it can be`);
        this.isFailing = true;
        setTimeout(() => this.flush(), RETRY_MS);
        return;
      }
      for (const { reject } of group) reject(error);
    }
    this.waiting = [];
    this.flushedAt = performance.now();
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
        for (const { count, bytes } of batches) {
          head += count;
          insertBatch.run(head, count, now, crc32(bytes), bytes);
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
