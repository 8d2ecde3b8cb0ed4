/** What the commands that change a journal share: a journal has one writer. */
import { STAGES, type StageName } from "../../config/sandbox-keys.ts";
import { takeStageLock } from "../../journal/lock.ts";
import { existingJournal } from "../../journal/open.ts";
import { SqliteJournal } from "../../journal/sqlite-journal.ts";
import { claimDataPath } from "../../supervisor/claim.ts";
import { log } from "../terminal.ts";

/** Keeps every host out until this process ends. */
export function claimJournals(dataPath: string, action: string): void {
  for (const stage of STAGES) existingJournal(dataPath, stage);
  claimDataPath(dataPath, `stop it before "hindcast journal ${action}"`);
  for (const stage of STAGES) takeStageLock(dataPath, stage);
}

export async function writeSaved(
  dataPath: string,
  stage: StageName,
  sandbox: string,
  saved: Map<string, Uint8Array | null>,
): Promise<void> {
  const journal = new SqliteJournal(existingJournal(dataPath, stage), true, log);
  await journal.commit({ sandbox, saved });
  await journal.close();
}
