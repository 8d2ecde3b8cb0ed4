import Database from "better-sqlite3";
import { codeOf } from "../user-error.ts";

/** A lock lasts as long as its connection, which must not be collected. */
const held: Database.Database[] = [];

/**
 * Takes a lock until the process ends, however it ends: the kernel frees it, so none is ever stale. Node has no call for
 * file locks, and SQLite has. Returns false if another process still holds it after `waitMs`.
 */
export function takeLock(file: string, waitMs: number): boolean {
  const db = new Database(file, { timeout: waitMs });
  try {
    db.pragma("journal_mode = MEMORY");
    db.exec("BEGIN EXCLUSIVE");
    held.push(db);
    return true;
  } catch (error) {
    db.close();
    if (codeOf(error) === "SQLITE_BUSY") return false;
    throw error;
  }
}
