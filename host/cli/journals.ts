/** The journals as a command reads them, with the host up or down. */
import fs from "node:fs";
import { resentCursor } from "../journal/dead-letters.ts";
import type { JournalReader } from "../journal/journal.ts";
import { journalFile } from "../journal/schema.ts";
import { SqliteReader } from "../journal/sqlite-reader.ts";
import type { Summary } from "../journal/summary.ts";
import { shown } from "../paths.ts";
import type { Queue } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";

export function openJournal(dataPath: string, queue: Queue): JournalReader {
  if (!fs.existsSync(journalFile(dataPath, queue))) {
    throw new UserError(`there are no journals in ${shown(dataPath)}; run the host first, or name its config with -c`);
  }
  return new SqliteReader(journalFile(dataPath, queue));
}

/** Whether a batch of dead letters, whose first has this number, has been sent again. */
export async function isResent(journal: JournalReader, first: number, { origin }: Summary): Promise<boolean> {
  return first < (await resentCursor(journal, origin.sandbox));
}
