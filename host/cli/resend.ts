import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { replaceDurably } from "../durable.ts";
import { isResent, resendRequestFile } from "../journal/dead-letters.ts";
import { openJournal } from "../journal/open.ts";
import { UserError } from "../user-error.ts";
import { counted } from "./terminal.ts";

/** Asks outputs to send their dead letters again: those that are named, or all that have any. */
export async function resend({ config, outputs }: { config?: string; outputs: string[] }): Promise<number> {
  const dataPath = loadHostConfig(config).data_path;
  const journal = openJournal(dataPath, "output");
  const counts = new Map<string, number>();
  let head = 0;
  for (let stored = await journal.read(0); stored; stored = await journal.read(head)) {
    const { first, end, content } = stored;
    head = end;
    if (!content || (await isResent(journal, first, content.summary))) continue;
    const output = content.summary.origin.sandbox;
    counts.set(output, (counts.get(output) ?? 0) + end - first);
  }
  const names =
    outputs.length > 0 ? outputs.map((name) => name.replace(/^(?:output\.)?/, "output.")) : [...counts.keys()];
  const unknown = names.find((name) => !counts.has(name));
  if (unknown) throw new UserError(`${unknown} has no dead letters${suggestion(unknown, counts.keys())}`);
  if (names.length === 0) process.stderr.write("There are no dead letters.\n");
  for (const name of names) {
    replaceDurably(resendRequestFile(dataPath, name), String(head));
    process.stderr.write(`${name} will send ${counted(counts.get(name)!, "dead letter")} again, as soon as it runs.\n`);
  }
  return 0;
}
