import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { replaceDurably } from "../durable.ts";
import { isResent, resendRequestFile } from "../journal/dead-letters.ts";
import type { JournalReader } from "../journal/journal.ts";
import { openJournals } from "../journal/open.ts";
import { configNameOf } from "../plan/plan.ts";
import { UserError } from "../user-error.ts";
import { counted } from "./terminal.ts";

/** By output, how many letters wait, and the cursor after the last. */
type Waiting = Map<string, { count: number; end: number }>;

/** Asks outputs to send their dead letters again: those that are named, or all that have any. */
export async function resend({ config, outputs }: { config?: string; outputs: string[] }): Promise<number> {
  const host = loadHostConfig(config);
  const waiting: Waiting = new Map();
  for (const journal of (await openJournals(host, ["output"])).journals.values()) await countLetters(journal, waiting);
  const known = [...waiting.keys()].map(configNameOf);
  const names = outputs.map((name) => name.replace(/^(?:output\.)?/, "output."));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new UserError(`${unknown} has no dead letters${suggestion(unknown, known)}`);
  if (waiting.size === 0) process.stderr.write("There are no dead letters.\n");
  for (const [name, { count, end }] of waiting) {
    if (names.length > 0 && !names.includes(configNameOf(name))) continue;
    replaceDurably(resendRequestFile(host.data_path, name), String(end));
    const when = `as soon as it runs${host.cluster ? " on this host" : ""}`;
    process.stderr.write(`${name} will send ${counted(count, "dead letter")} again, ${when}.\n`);
  }
  return 0;
}

async function countLetters(journal: JournalReader, waiting: Waiting): Promise<void> {
  for (let stored = await journal.read(0); stored; stored = await journal.read(stored.end)) {
    const { first, end, content } = stored;
    if (!content || (await isResent(journal, first, content.summary))) continue;
    const output = content.summary.origin.sandbox;
    waiting.set(output, { count: (waiting.get(output)?.count ?? 0) + end - first, end });
  }
}
