/**
 * The output stage's journal holds dead letters: messages as their output read them, with two more fields. Each output
 * saves a cursor there, before which its letters have been sent again.
 */
import path from "node:path";
import type { Message } from "../../sandbox-api/message/message.ts";
import { withDefaults } from "../../sandbox-api/message/normalize.ts";
import type { Journal, JournalReader } from "./journal.ts";
import { deserialize } from "./saved.ts";
import type { Summary } from "./summary.ts";

export const RESENT = "resent";

export function deadLetterOf(message: Message, output: string, reason: string): Message {
  return withDefaults({ Fields: { dead_letter_output: output, dead_letter_reason: reason } }, message);
}

export function originalOf(letter: Message): Message {
  const { dead_letter_output: _output, dead_letter_reason: _reason, ...Fields } = letter.Fields!;
  return { ...letter, Fields };
}

export async function resentCursor(journal: JournalReader, output: string): Promise<number> {
  const saved = (await journal.saved(output)).get(RESENT);
  return saved?.isIntact ? deserialize<number>(saved.bytes) : 0;
}

/** Only the stage may write its journal, so `hindcast resend` leaves a file. It holds the cursor to resend up to. */
export function resendRequestFile(dataPath: string, output: string): string {
  return path.join(dataPath, "resend", encodeURIComponent(output));
}

/** Whether a batch of dead letters, whose first has this number, has been sent again. */
export async function isResent(journal: JournalReader, first: number, { origin }: Summary): Promise<boolean> {
  return first < (await resentCursor(journal, origin.sandbox));
}

/** Removes the oldest letters, about `bytes` of them. Returns, by output, how many of those had not been sent again. */
export async function trimLetters(journal: Journal, bytes: number): Promise<Map<string, number>> {
  const lost = new Map<string, number>();
  let cursor = 0;
  for (let left = bytes; left > 0; ) {
    const stored = await journal.read(cursor);
    if (!stored) break;
    const { first, end, content } = stored;
    cursor = end;
    left -= content?.packed.length ?? 0;
    if (!content || (await isResent(journal, first, content.summary))) continue;
    const output = content.summary.origin.sandbox;
    lost.set(output, (lost.get(output) ?? 0) + end - first);
  }
  await journal.trim(cursor, { since: Infinity, maxSize: 0 });
  // A disk that is full may have refused even this.
  return (await journal.bounds()).oldest >= cursor ? lost : new Map();
}
