import type { HostConfig } from "../../config/host-config.ts";
import { STAGES } from "../../config/sandbox-keys.ts";
import { timeOf } from "../../journal/history.ts";
import { openJournal } from "../../journal/open.ts";
import { serialize } from "../../journal/saved.ts";
import { cursorOf } from "../../stage/feed.ts";
import { AHEAD, POSITION, STOPPED } from "../../stage/position.ts";
import { UserError } from "../../user-error.ts";
import { counted, log } from "../terminal.ts";
import { claimJournals, writeSaved } from "./exclusive.ts";
import { findSaver } from "./savers.ts";

export async function seek({ data_path, cluster }: HostConfig, name: string, time: string): Promise<number> {
  if (cluster) throw new UserError("seek cannot be used with [cluster], whose cursors are in NATS");
  const start = time === "oldest" || time === "newest" ? time : timeOf("TIME", time, Date.now());
  claimJournals(data_path, "seek");
  const { stage, position } = await findSaver(data_path, name);
  if (stage === "input") throw new UserError(`${name} reads no journal; only an analysis or an output has a cursor`);
  if (!position) throw new UserError(`${name} has no cursor yet; its config's "start" says where it begins`);

  const cursors = { ...position.cursors };
  const moves: string[] = [];
  for (const queue of STAGES.filter((one) => cursors[one])) {
    const journal = openJournal(data_path, queue, log);
    const bounds = await journal.bounds();
    const { next: from, placedAt = 0 } = cursors[queue]!.journal === journal.id ? cursors[queue]! : { next: 0 };
    const next = await cursorOf(journal, bounds, start);
    // What it reads for the second time is history, and raises no alert.
    cursors[queue] = { journal: journal.id, next, placedAt: Math.min(bounds.head, Math.max(placedAt, from)) };
    const move = `${next < from ? "goes back" : "skips"} ${counted(Math.abs(next - from), "message")}`;
    moves.push(
      `${name} ${next === from ? "stays where it is" : move} in ${queue}.db, and has ${bounds.head - next} to read.\n`,
    );
  }
  const moved = serialize({ ...position, cursors, clock: undefined, finishedAs: undefined });
  // One that was stopped by a message gets another try.
  const saved = new Map<string, Uint8Array | null>([[POSITION, moved]]).set(AHEAD, null).set(STOPPED, null);
  await writeSaved(data_path, stage, name, saved);
  process.stderr.write(moves.join(""));
  return 0;
}
