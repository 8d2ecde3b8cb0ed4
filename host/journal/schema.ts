/** A journal's SQLite file: its tables, its version, and how it is made and opened. */
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import type { StageName } from "../config/sandbox-keys.ts";
import { makeFolder, syncFile, syncFolder } from "../durable.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";
import { DamagedJournal, isDamage } from "./damage.ts";

/** In `PRAGMA user_version`. A change of format raises it, and comes with a migration. */
export const FORMAT_VERSION = 1;
/** "Hcst", in `PRAGMA application_id`. */
const APPLICATION_ID = 0x48637374;
export const PAGE_BYTES = 16_384;

const SCHEMA = `
  -- A draft is synced once, when it is whole.
  PRAGMA synchronous = OFF;
  PRAGMA page_size = ${PAGE_BYTES};
  PRAGMA auto_vacuum = INCREMENTAL;
  BEGIN;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
  -- One row. The head is the number of messages ever committed, so it outlives trimming.
  CREATE TABLE journal (id TEXT NOT NULL, head INTEGER NOT NULL) STRICT;
  -- A batch holds the messages from head - count up to head. Checksums are CRC-32.
  -- One with no data stands for messages that a repair could not save.
  CREATE TABLE batches (
    head INTEGER PRIMARY KEY, count INTEGER NOT NULL, committed_at INTEGER NOT NULL,
    checksum INTEGER NOT NULL, data BLOB NOT NULL
  ) STRICT;
  -- An index of the batches; see summary-index.ts.
  CREATE TABLE summaries (
    head INTEGER PRIMARY KEY, count INTEGER NOT NULL, checksum INTEGER NOT NULL, summary TEXT NOT NULL
  ) STRICT;
  CREATE TABLE saved (
    sandbox TEXT NOT NULL, key TEXT NOT NULL, checksum INTEGER NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (sandbox, key)
  ) STRICT;`;

export function journalFile(dataPath: string, stage: StageName): string {
  return path.join(dataPath, `${stage}.db`);
}

/** Makes a journal if there is none. */
export function ensureJournal(file: string): void {
  if (fs.statSync(file, { throwIfNoEntry: false })?.size) return;
  const draft = draftJournal(file);
  draft.prepare("INSERT INTO journal VALUES (?, 0)").run(randomUUID());
  publishJournal(draft, file);
}

/** Empty tables under another name, in an open transaction. So a reader never finds a journal that is half made. */
export function draftJournal(file: string): Database.Database {
  const fresh = `${file}.new`;
  makeFolder(path.dirname(file));
  for (const ending of ["", "-journal", "-wal", "-shm"]) fs.rmSync(fresh + ending, { force: true });
  return new Database(fresh).exec(SCHEMA);
}

/** `beforeReplacing` runs once the draft is whole on the disk. */
export function publishJournal(draft: Database.Database, file: string, beforeReplacing?: () => void): void {
  draft.exec("COMMIT; PRAGMA journal_mode = WAL;").close();
  syncFile(draft.name);
  beforeReplacing?.();
  // The log of another database must not be played into this one.
  for (const ending of ["-wal", "-shm"]) fs.rmSync(file + ending, { force: true });
  fs.renameSync(draft.name, file);
  syncFolder(path.dirname(file));
}

export function discardDraft(draft: Database.Database): void {
  draft.close();
  fs.rmSync(draft.name, { force: true });
}

export function openDatabase(file: string, readonly: boolean): Database.Database {
  let db: Database.Database;
  let version: number;
  try {
    db = new Database(file, { readonly, fileMustExist: true, timeout: 10_000 });
    if (db.pragma("application_id", { simple: true }) !== APPLICATION_ID)
      throw new Error("it is not a Hindcast journal");
    version = db.pragma("user_version", { simple: true }) as number;
    // Batches are read once and in order, so a large cache would only cost memory.
    if (version <= FORMAT_VERSION) db.pragma("cache_size = -1024");
  } catch (error) {
    if (isDamage(error)) throw new DamagedJournal(file, "it cannot be opened");
    throw new UserError(`cannot open ${shown(file)}: ${causeOf(error)}`);
  }
  if (version > FORMAT_VERSION) {
    db.close();
    const known = `this version of Hindcast reads up to ${FORMAT_VERSION}`;
    throw new UserError(`${shown(file)} has the newer journal format ${version}, and ${known}; upgrade Hindcast`);
  }
  return db;
}
