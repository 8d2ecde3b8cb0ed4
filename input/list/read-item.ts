import type { Records } from "../../sandbox-api/runtime/protocol.ts";
import { headOf } from "../content/content.ts";
import { type Place, START } from "../content/place.ts";
import { readRecords } from "../content/read-records.ts";
import type { Intake } from "../intake.ts";
import type { Attempt } from "./attempts.ts";
import { Denied, type Item } from "./item.ts";

export interface ItemCheckpoint extends Place {
  /** The version that has been read to its end. */
  finished?: string;
}

export function isFinished(checkpoint: ItemCheckpoint | undefined, version: string | undefined): boolean {
  return version !== undefined && checkpoint?.finished === version;
}

/** Reads on from an item's checkpoint, and keeps `checkpoints` up to date for the next attempt. */
export async function readItem(
  item: Item,
  attempt: Attempt,
  checkpoints: Map<string, ItemCheckpoint>,
  intake: Intake<ItemCheckpoint>,
): Promise<void> {
  const { name, key } = item;
  const content = attempt.content(item);
  try {
    await headOf(content);
    const { version, modifiedAt } = attempt.download!;
    if (isFinished(checkpoints.get(name), version)) return;
    const facts = { url: name, key, last_modified: modifiedAt?.toISOString() };
    const push = (records: Records, checkpoint: ItemCheckpoint): Promise<void> => {
      attempt.hasAdvanced = true;
      checkpoints.set(name, checkpoint);
      return intake.push(name, records, checkpoint, facts);
    };

    let stop = await readRecords(content, checkpoints.get(name) ?? START, intake, { isFinal: true, push });
    if (stop === "rewritten") {
      checkpoints.delete(name);
      await intake.forget(name);
      stop = await readRecords(content, START, intake, { isFinal: true, push });
    }
    if (stop === "paused") return;
    if (stop === "rewritten") throw new Error("it changed while it was read");
    // First, so that a crash cannot leave a finished item's last record with its decoder.
    await intake.end(name);
    if (content.damage) throw new Denied(content.damage.message);
    await push([], { ...(checkpoints.get(name) ?? START), finished: version });
  } finally {
    await content.close();
  }
}
