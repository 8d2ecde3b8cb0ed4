import type { HostConfig } from "../../config/host-config.ts";
import { STAGES, type StageName } from "../../config/sandbox-keys.ts";
import { isDamage } from "../../journal/damage.ts";
import { type Identity, type Rebuilt, rebuild } from "../../journal/salvage/rebuild.ts";
import { journalFile } from "../../journal/schema.ts";
import { isSound, verifyJournal } from "../../journal/verify.ts";
import { shown } from "../../paths.ts";
import { causeOf, UserError } from "../../user-error.ts";
import { counted, print } from "../terminal.ts";
import { claimJournals } from "./exclusive.ts";
import { saversIn } from "./savers.ts";
import { describeLosses, listed } from "./verify.ts";

export async function repair({ data_path }: HostConfig): Promise<number> {
  claimJournals(data_path, "repair");
  // Readers first, since a journal may need their cursors to learn its own id.
  for (const stage of STAGES.toReversed()) {
    const file = journalFile(data_path, stage);
    try {
      if (isSound(await verifyJournal(file, true))) await print(`${shown(file)} is sound\n`);
      else await print(describe(file, rebuild(file, await rememberedOf(data_path, stage))));
    } catch (error) {
      throw error instanceof UserError ? error : new UserError(`cannot repair ${shown(file)}: ${causeOf(error)}`);
    }
  }
  return 0;
}

/** The id under which the latest reader knew a journal, and the furthest cursor in it. */
async function rememberedOf(dataPath: string, queue: StageName): Promise<Identity | undefined> {
  const savers = await Promise.all(
    STAGES.map((stage) => saversIn(dataPath, stage).catch((error) => (isDamage(error) ? [] : Promise.reject(error)))),
  );
  const positions = savers.flat().flatMap(({ position }) => position ?? []);
  const cursors = positions.sort((a, b) => b.committedAt - a.committedAt).flatMap((one) => one.cursors[queue] ?? []);
  if (cursors.length === 0) return undefined;
  const id = cursors[0]!.journal;
  return { id, head: Math.max(...cursors.filter(({ journal }) => journal === id).map(({ next }) => next)) };
}

function describe(file: string, rebuilt: Rebuilt): string {
  const { original, damagedPages, oldest, isIdLost } = rebuilt;
  const lines = describeLosses(rebuilt, "lost");
  if (damagedPages > 0) {
    const earlier = oldest > 0 ? `, perhaps with messages before number ${oldest}` : "";
    lines.push(`lost: ${counted(damagedPages, "page")} of the database${earlier}`);
  }
  if (isIdLost) lines.push("lost: its id, which no reader knew, so it has a new one");
  const heading = `${shown(file)} is rebuilt, and the original is kept as ${shown(original)}`;
  return listed(heading, lines.length > 0 ? lines : ["nothing was lost"]);
}
