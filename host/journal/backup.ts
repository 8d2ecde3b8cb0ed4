/**
 * Copies a `data_path` that may be in use. Batches never change, so most are copied in short reads, which hold no writer
 * up. The rest, and the saved values, come from one snapshot of each journal.
 */
import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import type Database from "better-sqlite3";
import { STAGES } from "../config/sandbox-keys.ts";
import { copyDurably, makeFolder, syncFolder } from "../durable.ts";
import { codeOf } from "../user-error.ts";
import { DamagedJournal, isDamage } from "./damage.ts";
import { existingJournal } from "./open.ts";
import { discardDraft, draftJournal, journalFile, openDatabase, publishJournal } from "./schema.ts";
import type { BatchRow } from "./sqlite-reader.ts";

/** Outputs' unfinished files, and requests to resend. Such a file only grows, or is replaced or removed. */
const SIDE_FOLDERS = ["work", "resend"];

class Copy {
  private readonly draft: Database.Database;
  private readonly source: Database.Database;
  private readonly target: string;
  private cursor = 0;

  constructor(file: string, target: string) {
    this.source = openDatabase(file, true);
    this.target = target;
    this.draft = draftJournal(target);
  }

  /** The key of the oldest batch. If there is none, it is above that of every trimmed one. */
  oldest(): number {
    const sql = "SELECT coalesce((SELECT min(head) FROM batches), head + 1) FROM journal";
    return this.naming(() => this.source.prepare<[], number>(sql).pluck().get()!);
  }

  /** Copies the batches that are there now. */
  catchUp(): void {
    this.naming(() => {
      const head = this.source.prepare<[], number>("SELECT head FROM journal").pluck().get()!;
      const select = this.source.prepare<[number], BatchRow>(
        "SELECT * FROM batches WHERE head > ? ORDER BY head LIMIT 1",
      );
      const insert = this.draft.prepare("INSERT INTO batches VALUES (@head, @count, @committed_at, @checksum, @data)");
      for (let row = select.get(this.cursor); row && row.head <= head; row = select.get(this.cursor)) {
        insert.run(row);
        this.cursor = row.head;
      }
    });
  }

  /** Begins the snapshot, and returns its `oldest`. */
  freeze(): number {
    this.source.exec("BEGIN");
    return this.oldest();
  }

  thaw(): void {
    this.source.exec("COMMIT");
  }

  /** Makes the draft equal to the snapshot. */
  complete(): void {
    this.catchUp();
    const oldest = this.oldest();
    this.naming(() => {
      for (const [table, columns] of Object.entries({ journal: "?, ?", saved: "?, ?, ?, ?" })) {
        const insert = this.draft.prepare(`INSERT INTO ${table} VALUES (${columns})`);
        for (const row of this.source.prepare<[], unknown[]>(`SELECT * FROM ${table}`).raw().iterate()) insert.run(row);
      }
    });
    this.source.close();
    this.draft.prepare("DELETE FROM batches WHERE head < ?").run(oldest);
  }

  publish(): void {
    this.draft.pragma("incremental_vacuum");
    publishJournal(this.draft, this.target);
  }

  discard(): void {
    this.source.close();
    discardDraft(this.draft);
    fs.rmSync(this.target, { force: true });
  }

  private naming<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw isDamage(error) ? new DamagedJournal(this.source.name, "it cannot be copied") : error;
    }
  }
}

/** The folder must be empty. After a failure it is again. */
export function backUp(dataPath: string, folder: string): void {
  const copies: Copy[] = [];
  try {
    // Readers come before what they read, so that no cursor lies beyond its journal's end.
    for (const stage of STAGES.toReversed()) {
      copies.push(new Copy(existingJournal(dataPath, stage), journalFile(folder, stage)));
    }
    // The first pass is long, and leaves the second much to do.
    for (const copy of [...copies, ...copies]) copy.catchUp();
    const sideFiles = freezeAll(copies, dataPath);
    for (const copy of copies) copy.complete();
    for (const [name, descriptor] of sideFiles) {
      const file = path.join(folder, name);
      makeFolder(path.dirname(file));
      copyDurably(descriptor, file);
      syncFolder(path.dirname(file));
    }
    for (const copy of copies) copy.publish();
  } catch (error) {
    for (const copy of copies) copy.discard();
    for (const name of SIDE_FOLDERS) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
    throw error;
  }
}

/**
 * The snapshots begin a moment apart. If a journal was trimmed in that moment, or a side file came or went, a cursor or a
 * state may need what is gone, so it tries again. Returns the side files, open, by name.
 */
function freezeAll(copies: Copy[], dataPath: string): Map<string, number> {
  for (;;) {
    const names = sideFilesOf(dataPath);
    const opened = new Map<string, number>();
    try {
      for (const name of names) opened.set(name, fs.openSync(path.join(dataPath, name), "r"));
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
    }
    const before = [copies.map((copy) => copy.oldest()), [...opened.keys()]];
    if (isDeepStrictEqual(before, [copies.map((copy) => copy.freeze()), sideFilesOf(dataPath)])) return opened;
    for (const copy of copies) copy.thaw();
    for (const descriptor of opened.values()) fs.closeSync(descriptor);
  }
}

function sideFilesOf(dataPath: string): string[] {
  return SIDE_FOLDERS.flatMap((name) => {
    const folder = path.join(dataPath, name);
    const entries = fs.existsSync(folder) ? fs.readdirSync(folder, { withFileTypes: true }) : [];
    return entries.filter((entry) => entry.isFile()).map((entry) => path.join(name, entry.name));
  });
}
