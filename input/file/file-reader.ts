/** Gives one file its turn. */
import { setTimeout as sleep } from "node:timers/promises";
import { CutShort, Unsupported } from "../../host/intake/decompress.ts";
import { shown } from "../../host/paths.ts";
import { headOf } from "../content/content.ts";
import { readRecords, type Stop } from "../content/read-records.ts";
import { CHUNK_BYTES, type Intake } from "../intake.ts";
import type { Troubles } from "../troubles.ts";
import { identify } from "./identify.ts";
import type { FileCheckpoint, KnownFiles, Tracked } from "./known-files.ts";
import { type Listed, stampOf } from "./listing.ts";
import type { OpenFiles, View } from "./open-files.ts";
import { isRotated } from "./rotation.ts";

const TURN_BYTES = 8 * CHUNK_BYTES;
/** A file that changed more recently than this may be in the middle of a line. */
const SETTLE_MS = 300;
/** A compressed file that grows is expanded from its start each time, so it rests about ten times as long as that takes. */
const REST_BYTES_PER_MS = 20_000;

/** `more`: its turn is over. `stale`: the listing is out of date, and nothing was settled. */
export type Turn = "done" | "more" | "stale";

export interface Surroundings {
  intake: Intake<FileCheckpoint>;
  known: KnownFiles;
  open: OpenFiles;
  troubles: Troubles;
  rotateWaitMs: number;
}

export class FileReader {
  private readonly around: Surroundings;
  private bytesDone = 0;
  private bytesInAll = 0;

  constructor(around: Surroundings) {
    this.around = around;
  }

  /** Tells the progress bar what is yet to be read. */
  expect(files: Listed[]): void {
    this.bytesInAll = this.bytesDone;
    for (const { inode, size } of files) {
      const tracked = this.around.known.byInode.get(inode)!;
      this.bytesInAll += Math.max(0, size - (tracked.counted ?? 0));
    }
  }

  async read(stranger: Tracked, limit = this.around.intake.isBatch ? Infinity : TURN_BYTES): Promise<Turn> {
    const { known, open, rotateWaitMs } = this.around;
    const file = await open.view(stranger.checkpoint);
    if (!file) return "stale";
    if (stranger.checkpoint.offset > 0) return this.readOn(stranger, file, limit);
    if ((await headOf(file.content)).length === 0) return this.conclude(stranger, file, "end");

    const identity = await identify(file, known, open, rotateWaitMs);
    if (identity.is === "unclear") return "stale";
    if (identity.is === "new") return this.readOn(stranger, file, limit);
    if (identity.is === "heir")
      return this.readOn(await known.adopt(identity.orphan, file, identity.place), file, limit);
    stranger.original = identity.original;
    await this.settle(stranger, file, identity.until);
    return "done";
  }

  private async readOn(tracked: Tracked, file: View, limit: number): Promise<Turn> {
    const { intake, open } = this.around;
    const { content } = file;
    const stop = await this.push(tracked, file, Date.now() >= this.finalAt(file), limit);
    if (stop === "rewritten") {
      tracked.verified = undefined;
      return "stale";
    }
    tracked.verified = file.version;
    if (stop === "paused") {
      if (content.isCompressed) open.pinned = file.inode;
      return "more";
    }
    if (stop === "unfinished" && intake.isBatch && !content.damage) {
      await sleep(Math.max(0, Math.min(SETTLE_MS, this.finalAt(file) - Date.now())));
      const later = (await open.view(file))!;
      const last = await this.push(tracked, later, true, Infinity);
      return last === "paused" ? "more" : last === "rewritten" ? "stale" : this.conclude(tracked, later, last);
    }
    return this.conclude(tracked, file, stop);
  }

  private push(tracked: Tracked, file: View, isFinal: boolean, limit: number): Promise<Stop> {
    const { intake } = this.around;
    const { path, modifiedAt, content } = file;
    return readRecords(content, tracked.checkpoint, intake, {
      isFinal,
      limit,
      push: (records, place) => {
        tracked.checkpoint = { ...tracked.checkpoint, ...place, modifiedAt, readAt: Date.now(), finished: undefined };
        this.count(tracked, content.storedBefore(place.offset));
        return intake.push(tracked.source, records, tracked.checkpoint, { path });
      },
    });
  }

  /** From when on a last line without a newline is a record. */
  private finalAt({ path, content, modifiedAt, isDeleted }: View): number {
    if (isDeleted) return 0;
    if (this.around.intake.isBatch || content.isCompressed) return modifiedAt + SETTLE_MS;
    return isRotated(path) ? modifiedAt + this.around.rotateWaitMs : Infinity;
  }

  private async conclude(tracked: Tracked, file: View, stop: Stop): Promise<Turn> {
    const { intake, known, troubles, rotateWaitMs } = this.around;
    const { damage, isCompressed } = file.content;
    let dueAt = stop === "unfinished" && !damage ? this.finalAt(file) : undefined;
    if (!damage) troubles.clear(file.path);
    else if (damage instanceof Unsupported) troubles.warn(`${shown(file.path)} is passed over: ${damage.message}`);
    else if (damage instanceof CutShort && !intake.isBatch && Date.now() < file.changedAt + rotateWaitMs)
      dueAt = file.changedAt + rotateWaitMs;
    else troubles.report(file.path, damage.message);

    if (isCompressed) tracked.restsUntil = Date.now() + tracked.checkpoint.offset / REST_BYTES_PER_MS;
    if (isCompressed && stop === "end" && !damage) await known.save(tracked, { finished: stampOf(file) });
    await known.rest(tracked);
    await this.settle(tracked, file, dueAt);
    return "done";
  }

  private async settle(tracked: Tracked, file: View, dueAt: number | undefined): Promise<void> {
    const { open } = this.around;
    tracked.settled = file.version;
    tracked.dueAt = dueAt;
    this.count(tracked, file.size);
    if (open.pinned === file.inode) open.pinned = undefined;
    if (file.content.isCompressed) await open.close(file.inode);
  }

  private count(tracked: Tracked, stored: number): void {
    this.bytesDone += Math.max(0, stored - (tracked.counted ?? 0));
    tracked.counted = stored;
    this.around.intake.progress(this.bytesDone, Math.max(this.bytesDone, this.bytesInAll));
  }
}
