import fs from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import type { StageName } from "../config/sandbox-keys.ts";
import { shown } from "../paths.ts";
import { codeOf, UserError } from "../user-error.ts";
import { journalFile } from "./schema.ts";

/** A stage whose supervisor has just died may take a moment to follow it. */
const STAGE_WAIT_MS = 10_000;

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

/** Makes this process the one writer of a journal. */
export function takeStageLock(dataPath: string, stage: StageName): void {
  if (!takeLock(stageLockFile(dataPath, stage), STAGE_WAIT_MS)) {
    throw new UserError(`another process is writing ${shown(journalFile(dataPath, stage))}`);
  }
}

export function hasWriter(dataPath: string, stage: StageName): boolean {
  const file = stageLockFile(dataPath, stage);
  if (!fs.existsSync(file)) return false;
  if (!takeLock(file, 0)) return true;
  held.pop()!.close();
  return false;
}

function stageLockFile(dataPath: string, stage: StageName): string {
  return path.join(dataPath, `${stage}.lock`);
}
