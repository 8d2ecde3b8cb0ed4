/** Puts a new journal, with all that can still be read, in the place of a damaged one. */
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import type Database from "better-sqlite3";
import { copyDurably, syncFolder } from "../../durable.ts";
import { discardDraft, draftJournal, publishJournal } from "../schema.ts";
import { type BatchRow, isIntact } from "../sqlite-reader.ts";
import { addLoss, type Losses } from "../verify.ts";
import { Pages } from "./pages.ts";
import { recordsOf, type Value } from "./records.ts";

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
/** No data has these checksums. The first marks a batch that is given up, the second one that is yet to be. */
const [GIVEN_UP, UNSOUND] = [-1, -2];

export interface Identity {
  id: string;
  head: number;
}

export interface Rebuilt extends Losses {
  /** Where the damaged file is now. */
  original: string;
  /** Pages of which nothing is known, so they may have held more than is listed. */
  damagedPages: number;
  oldest: number;
  isIdLost: boolean;
}

/** `remembered` is what its readers know of the journal, in case it no longer knows itself. */
export function rebuild(file: string, remembered: Identity | undefined): Rebuilt {
  const original = `${file}.damaged-${new Date().toISOString().replace(/[-:.]/g, "")}`;
  const draft = draftJournal(file);
  try {
    const { identity, damagedPages, values } = salvage(file, draft);
    const { id, head } = identity ?? remembered ?? { id: randomUUID(), head: 0 };
    const last = draft.prepare<[], number | null>("SELECT max(head) FROM batches").pluck().get() ?? 0;
    draft.prepare("INSERT INTO journal VALUES (?, ?)").run(id, Math.max(head, last));
    const oldest = draft.prepare<[], number | null>("SELECT min(head - count) FROM batches").pluck().get() ?? head;
    const messages = fillGaps(draft, oldest, Math.max(head, last));
    publishJournal(draft, file, () => keep(file, original));
    return { messages, values, original, damagedPages, oldest, isIdLost: !identity && !remembered };
  } catch (error) {
    discardDraft(draft);
    throw error;
  }
}

function salvage(
  file: string,
  draft: Database.Database,
): { identity: Identity | undefined; damagedPages: number; values: Losses["values"] } {
  const insertBatch = draft.prepare("INSERT OR IGNORE INTO batches VALUES (?, ?, ?, ?, ?)");
  const insertValue = draft.prepare("INSERT OR IGNORE INTO saved VALUES (?, ?, ?, ?)");
  const named = new Map<string, Losses["values"][number]>();
  let identity: Identity | undefined;
  let damagedPages = 0;
  const pages = new Pages(file);
  try {
    // No two tables have the same kinds of columns.
    for (const { rowid, values } of recordsOf(pages, () => damagedPages++)) {
      const shape = values.map(kindOf).join(" ");
      if (shape === "null number number number blob" && rowid !== undefined) {
        const [, count, time, checksum, data] = values as [null, number, number, number, Buffer];
        if (count < 1 || count > rowid) continue;
        if (isIntact(data, checksum) || checksum === GIVEN_UP) insertBatch.run(rowid, count, time, checksum, data);
        else insertBatch.run(rowid, count, time, UNSOUND, Buffer.alloc(0));
      } else if (shape === "string number" && UUID.test(values[0] as string)) {
        identity = { id: values[0] as string, head: values[1] as number };
      } else if (shape.startsWith("string string number")) {
        // The index names a value even when its row is gone.
        const [sandbox, key, checksum, value] = values as [string, string, number, Buffer?];
        named.set(`${sandbox}\0${key}`, { sandbox, key });
        if (isIntact(value, checksum)) insertValue.run(sandbox, key, checksum, value);
      }
    }
  } finally {
    pages.close();
  }
  const has = draft.prepare("SELECT 1 FROM saved WHERE sandbox = @sandbox AND key = @key");
  return { identity, damagedPages, values: [...named.values()].filter((name) => !has.get(name)) };
}

function kindOf(value: Value): string {
  return value === null ? "null" : Buffer.isBuffer(value) ? "blob" : typeof value;
}

/** Puts an empty batch wherever messages are lost, so that the others keep their numbers and readers can count the loss. */
function fillGaps(draft: Database.Database, oldest: number, head: number): Losses["messages"] {
  const next = draft.prepare<[number], Omit<BatchRow, "data">>(
    "SELECT head, count, committed_at, checksum FROM batches WHERE head > ? ORDER BY head LIMIT 1",
  );
  const fill = draft.prepare(`INSERT OR REPLACE INTO batches VALUES (?, ?, ?, ${GIVEN_UP}, x'')`);
  const messages: Losses["messages"] = [];
  for (let cursor = oldest, time = 0; cursor < head; ) {
    const row = next.get(cursor);
    const first = row ? row.head - row.count : head;
    const end = first > cursor ? first : row!.head;
    time = row?.committed_at ?? time;
    if (first !== cursor || row!.checksum === UNSOUND) {
      fill.run(end, end - cursor, time);
      addLoss(messages, cursor, end);
    }
    cursor = end;
  }
  return messages;
}

function keep(file: string, original: string): void {
  for (const ending of ["", "-wal"]) {
    if (!fs.statSync(file + ending, { throwIfNoEntry: false })?.size) continue;
    try {
      fs.linkSync(file + ending, original + ending);
    } catch {
      copyDurably(fs.openSync(file + ending, "r"), original + ending);
    }
  }
  syncFolder(path.dirname(file));
}
