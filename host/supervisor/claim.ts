import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { STAGES } from "../config/sandbox-keys.ts";
import { makeFolder } from "../durable.ts";
import { takeLock } from "../journal/lock.ts";
import { ensureJournal, journalFile } from "../journal/schema.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";

/** A host that has just been killed may hold its lock for a moment more. */
const LOCK_WAIT_MS = 1500;

/** Makes this process the only host on a `data_path`, and makes the journals that it lacks. */
export function claimDataPath(dataPath: string, advice = "stop it, or give this one another data_path"): void {
  const ownerFile = path.join(dataPath, "host.owner");
  try {
    makeFolder(dataPath);
    if (!takeLock(path.join(dataPath, "host.lock"), LOCK_WAIT_MS)) {
      const owner = fs.existsSync(ownerFile) ? ` (${fs.readFileSync(ownerFile, "utf8").trim()})` : "";
      throw new UserError(`data_path ${dataPath} is already in use by another running host${owner}; ${advice}`);
    }
    fs.writeFileSync(ownerFile, `pid ${process.pid} on ${os.hostname()}\n`);
    for (const stage of STAGES) ensureJournal(journalFile(dataPath, stage));
  } catch (error) {
    throw error instanceof UserError
      ? error
      : new UserError(`cannot use data_path ${shown(dataPath)}: ${causeOf(error)}`);
  }
}
