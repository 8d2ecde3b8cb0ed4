/** The sandboxes that have saved something. */
import path from "node:path";
import { suggestion } from "../../../sandbox-api/spec/suggestion.ts";
import type { HostConfig } from "../../config/host-config.ts";
import { STAGES, type StageName } from "../../config/sandbox-keys.ts";
import { RESENT } from "../../journal/dead-letters.ts";
import type { SavedValue } from "../../journal/journal.ts";
import { openJournal } from "../../journal/open.ts";
import { deserialize } from "../../journal/saved.ts";
import { filesIn, findSandboxes } from "../../plan/find-sandboxes.ts";
import { configNameOf } from "../../plan/plan.ts";
import { POSITION, type Position } from "../../stage/position.ts";
import { UserError } from "../../user-error.ts";

export interface Saver {
  name: string;
  stage: StageName;
  values: Map<string, SavedValue>;
  position: Position | undefined;
}

export async function saversIn(dataPath: string, stage: StageName): Promise<Saver[]> {
  const journal = openJournal(dataPath, stage);
  const savers: Saver[] = [];
  try {
    // The host saves values under names of its own too.
    for (const name of journal.savers().filter((one) => one.startsWith(`${stage}.`))) {
      const values = await journal.saved(name);
      // That belongs to its dead letters, which outlast it.
      values.delete(RESENT);
      const saved = values.get(POSITION);
      const position = saved?.isIntact ? deserialize<Position>(saved.bytes) : undefined;
      if (values.size > 0) savers.push({ name, stage, values, position });
    }
  } finally {
    await journal.close();
  }
  return savers;
}

export async function findSaver(dataPath: string, name: string): Promise<Saver> {
  const savers = (await Promise.all(STAGES.map((stage) => saversIn(dataPath, stage)))).flat();
  const found = savers.find((saver) => saver.name === name);
  if (found) return found;
  const names = savers.map((saver) => saver.name);
  const full = names.find((known) => known.endsWith(`.${name}`));
  const hint = full ? `; did you mean "${full}"?` : suggestion(name, names);
  throw new UserError(`no sandbox named "${name}" has saved anything${hint || '; "hindcast journal info" lists them'}`);
}

/** One that is switched off, or whose config has a fault, is still there. */
export function isRemoved({ run_path }: HostConfig, { name, stage }: Saver): boolean {
  const folder = path.join(run_path, stage);
  const names = filesIn(folder).flatMap((file) => (file.endsWith(".off") ? `${stage}.${path.parse(file).name}` : []));
  const configs = findSandboxes(stage, folder, (faulty) => names.push(faulty), []);
  return ![...names, ...configs.map((config) => config.name)].includes(configNameOf(name));
}
