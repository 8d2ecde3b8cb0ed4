/** A journal's SQLite file: its tables, its version, and how it is made and opened. */
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import type { StageName } from "../config/sandbox-keys.ts";
import { makeFolder, syncFolder } from "../durable.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";

/** In `PRAGMA user_version`. A change of format raises it, and comes with a migration. */
export const FORMAT_VERSION = 1;
/** "Hcst", in `PRAGMA application_id`. */
const APPLICATION_ID = 0x48637374;

const SCHEMA = `
  PRAGMA page_size = 16384;
  PRAGMA auto_vacuum = INCREMENTAL;
  BEGIN;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
  -- One row. The head is the number of messages ever committed, so it outlives trimming.
  CREATE TABLE journal (id TEXT NOT NULL, head INTEGER NOT NULL) STRICT;
  -- A batch holds the messages from head - count up to head. Checksums are CRC-32.
  CREATE TABLE batches (
    head INTEGER PRIMARY KEY, count INTEGER NOT NULL, committed_at INTEGER NOT NULL,
    checksum INTEGER NOT NULL, data BLOB NOT NULL
  ) STRICT;
  CREATE TABLE saved (
    sandbox TEXT NOT NULL, key TEXT NOT NULL, checksum INTEGER NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (sandbox, key)
  ) STRICT;`;

export function journalFile(dataPath: string, stage: StageName): string {
  return path.join(dataPath, `${stage}.db`);
}

/** Makes a journal if there is none. It appears whole, so a reader never finds one without its tables. */
export function ensureJournal(file: string): void {
  if (fs.statSync(file, { throwIfNoEntry: false })?.size) return;
  const fresh = `${file}.new`;
  makeFolder(path.dirname(file));
  // The log of a deleted database must not be played into this one.
  for (const stale of [fresh, `${fresh}-journal`, `${file}-wal`, `${file}-shm`]) fs.rmSync(stale, { force: true });
  const db = new Database(fresh);
  db.exec(`${SCHEMA} INSERT INTO journal VALUES ('${randomUUID()}', 0); COMMIT; PRAGMA journal_mode = WAL;`);
  db.close();
  fs.renameSync(fresh, file);
  syncFolder(path.dirname(file));
}

export function openDatabase(file: string, readonly: boolean): Database.Database {
  let db: Database.Database;
  let version: number;
  try {
    db = new Database(file, { readonly, fileMustExist: true, timeout: 10_000 });
    if (db.pragma("application_id", { simple: true }) !== APPLICATION_ID)
      throw new Error("it is not a Hindcast journal");
    version = db.pragma("user_version", { simple: true }) as number;
  } catch (error) {
    throw new UserError(`cannot open ${shown(file)}: ${causeOf(error)}`);
  }
  if (version > FORMAT_VERSION) {
    db.close();
    const known = `this version of Hindcast reads up to ${FORMAT_VERSION}`;
    throw new UserError(`${shown(file)} has the newer journal format ${version}, and ${known}; upgrade Hindcast`);
  }
  // Batches are read once and in order, so a large cache would only cost memory.
  db.pragma("cache_size = -1024");
  return db;
}
