/** Makes closed files visible. After a crash at any step, the same call completes the work and repeats none of it. */
import fs from "node:fs";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { makeFolder, syncFolder } from "../../host/durable.ts";
import { codeOf } from "../../host/user-error.ts";
import type { Tending } from "../sink.ts";
import type { Ledger, Upload, WorkFile } from "./ledger.ts";
import { namesFor } from "./names.ts";
import type { WorkFolder } from "./work-folder.ts";

export async function publish(
  ledger: Ledger,
  folder: WorkFolder,
  { commit, signal }: Tending,
  onVisible: (file: Upload) => void,
): Promise<void> {
  while (ledger.closed.length > 0) {
    ledger.closed = ledger.closed.filter((file) => file.intent || folder.isWhole(file));
    chooseNames(ledger, folder);
    await commit();
    for (const file of ledger.closed) {
      signal.throwIfAborted();
      const { rotation, root, intent } = file;
      if (move(folder.pathOf(file), path.resolve(root, intent!.name), intent!.links)) {
        ledger.closed = ledger.closed.filter((other) => other !== file);
        onVisible({ rotation, root, name: intent!.name });
      } else file.intent = undefined;
      await nextTurn();
    }
  }
}

function chooseNames({ closed, uuid }: Ledger, folder: WorkFolder): void {
  const chosen = new Set<string>();
  const freeName = ({ root, name: wanted, rotation }: WorkFile): string => {
    for (const names = namesFor(wanted, uuid, rotation); ; ) {
      const name = names.next().value;
      if (!chosen.has(name) && !fs.lstatSync(path.resolve(root, name), { throwIfNoEntry: false })) return name;
    }
  };
  for (const file of closed) {
    file.intent ??= { name: freeName(file), links: fs.statSync(folder.pathOf(file)).nlink };
    chosen.add(file.intent.name);
  }
}

/** Unlike a rename, a link never overwrites. Returns false if another file has taken the name meanwhile. */
function move(work: string, final: string, formerLinks: number): boolean {
  const stat = fs.statSync(work, { throwIfNoEntry: false });
  if (!stat) return true;
  makeFolder(path.dirname(final));
  try {
    if (stat.nlink <= formerLinks) fs.linkSync(work, final);
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
  syncFolder(path.dirname(final));
  fs.unlinkSync(work);
  syncFolder(path.dirname(work));
  return true;
}
