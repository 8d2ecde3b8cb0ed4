import { DamagedJournal, unlessDamaged } from "./damage.ts";
import { openDatabase } from "./schema.ts";
import { SqliteReader } from "./sqlite-reader.ts";

export interface Losses {
  /** From the number of the first up to that after the last. */
  messages: { first: number; end: number }[];
  values: { sandbox: string; key: string }[];
}

export interface Findings extends Losses {
  /** What is wrong with the file as a whole. */
  faults: string[];
  messageCount: number;
  valueCount: number;
}

export function addLoss(messages: Losses["messages"], first: number, end: number): void {
  const last = messages.at(-1);
  if (last?.end === first) last.end = end;
  else messages.push({ first, end });
}

export function isSound({ faults, messages, values }: Findings): boolean {
  return faults.length + messages.length + values.length === 0;
}

/** Reads all of a journal. SQLite's own check is one long read, which would hold a writer up, so it needs `isAtRest`. */
export async function verifyJournal(file: string, isAtRest: boolean): Promise<Findings> {
  const findings: Findings = { faults: [], messages: [], values: [], messageCount: 0, valueCount: 0 };
  let journal: SqliteReader | undefined;
  let isHit = false;
  try {
    journal = new SqliteReader(file, () => (isHit = true));
    await verifyBatches(journal, findings);
    for (const sandbox of journal.savers()) {
      for (const [key, { isIntact }] of await journal.saved(sandbox)) {
        if (isIntact) findings.valueCount++;
        else findings.values.push({ sandbox, key });
      }
    }
    if (isSound(findings) && (isHit || (isAtRest && !hasSoundPages(file))))
      findings.faults.push("it has damaged pages");
  } catch (error) {
    if (!(error instanceof DamagedJournal)) throw error;
    findings.faults.push(error.effect);
  } finally {
    await journal?.close();
  }
  return findings;
}

async function verifyBatches(journal: SqliteReader, findings: Findings): Promise<void> {
  const { oldest, head } = await journal.bounds();
  for (let cursor = oldest; cursor < head; ) {
    const stored = await journal.read(cursor);
    const first = stored?.first ?? head;
    // The host may have trimmed it meanwhile.
    if (first > cursor && (await journal.bounds()).oldest <= cursor) addLoss(findings.messages, cursor, first);
    if (!stored) return;
    if (stored.content) findings.messageCount += stored.end - first;
    else if (!journal.isGivenUp(stored)) addLoss(findings.messages, first, stored.end);
    cursor = stored.end;
  }
}

function hasSoundPages(file: string): boolean {
  const db = openDatabase(file, true);
  try {
    return unlessDamaged(() => db.pragma("integrity_check(1)", { simple: true }))?.value === "ok";
  } finally {
    db.close();
  }
}
