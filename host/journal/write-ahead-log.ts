import fs from "node:fs";
import type Database from "better-sqlite3";
import { diskOf } from "./disk.ts";
import { PAGE_BYTES } from "./schema.ts";

const MIN_ROUND_BYTES = 256 << 10;
const MAX_ROUND_BYTES = 16 << 20;
/** A log grows so large only if some reader keeps it from being recycled. */
export const MAX_LOG_BYTES = 64 << 20;
/** How much may be committed between two looks at its size. */
const LOOK_BYTES = 1 << 20;

/** Keeps the `-wal` file of a journal small. Only its writer may. */
export class WriteAheadLog {
  /** How many pages it takes before it is copied to the database and begun again. */
  readonly roundPages: number;
  private readonly db: Database.Database;
  private unseenBytes = Infinity;

  /** A log that filled a small disk could never be copied, and would stay for good. */
  constructor(db: Database.Database, maxSize: number) {
    const share = Math.min(maxSize / 4, diskOf(db.name).total / 64);
    const roundBytes = Math.floor(Math.max(MIN_ROUND_BYTES, Math.min(MAX_ROUND_BYTES, share)));
    this.db = db;
    this.roundPages = Math.floor(roundBytes / PAGE_BYTES);
    db.pragma(`wal_autocheckpoint = ${this.roundPages}`);
    db.pragma(`journal_size_limit = ${roundBytes * 2}`);
  }

  get bytes(): number {
    return fs.statSync(`${this.db.name}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Whether about so many bytes may be added. It asks the file system only now and then, to cost a commit nothing. */
  admits(bytes: number, waitMs: number): boolean {
    if (this.unseenBytes >= LOOK_BYTES) {
      if (this.bytes > MAX_LOG_BYTES && !this.empty(waitMs)) return false;
      this.unseenBytes = 0;
    }
    this.unseenBytes += bytes;
    return true;
  }

  /** Returns false if a reader is still in the way after `waitMs`. The whole process waits meanwhile. */
  empty(waitMs: number): boolean {
    const usual = this.db.pragma("busy_timeout", { simple: true });
    this.db.pragma(`busy_timeout = ${waitMs}`);
    try {
      return this.db.pragma("wal_checkpoint(TRUNCATE)", { simple: true }) === 0;
    } finally {
      this.db.pragma(`busy_timeout = ${usual}`);
    }
  }
}
