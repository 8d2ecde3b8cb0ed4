/** The files that an input knows, and the checkpoints that have lost their files. */
import { randomUUID } from "node:crypto";
import { type Place, START } from "../content/place.ts";
import type { Intake } from "../intake.ts";
import type { Listed } from "./listing.ts";
import { familyOf } from "./rotation.ts";

/** A file that is out of sight may be in the middle of a move, or on a disk that is not mounted. */
const GRACE_MS = 24 * 3600 * 1000;
const MAX_ORPHANS = 10_000;
/** In place of the inode of a file that is gone. */
const GONE = "gone";

export interface FileCheckpoint extends Place {
  path: string;
  /** Where the file is, if `path` goes through a link. */
  target?: string;
  inode: string;
  bornAt?: number;
  /** The file's own time, and ours, when it was last read. */
  modifiedAt?: number;
  readAt?: number;
  /** The size and time of a compressed file that has been read to its end, so that it need not be expanded to see that. */
  finished?: string;
  /** Of an orphan: its file was seen to hold something else. */
  wasRewritten?: boolean;
}

export interface Tracked {
  source: string;
  checkpoint: FileCheckpoint;
  family: string;
  /** The latest version of the file that is known to hold the checkpoint. */
  verified?: string;
  /** The version that needs no reading, or none before `dueAt`. */
  settled?: string;
  dueAt?: number;
  /** A compressed file is not looked at before this, even if it has changed. */
  restsUntil?: number;
  /** It is not read while it is a copy of this one. */
  original?: Tracked;
  /** How many of its stored bytes the progress bar has counted. */
  counted?: number;
}

export class KnownFiles {
  readonly byInode = new Map<string, Tracked>();
  /** Checkpoints whose files are gone or rewritten, with since when. A copy of such a file goes on from there. */
  readonly orphans = new Map<Tracked, number>();
  private readonly intake: Intake<FileCheckpoint>;

  constructor(intake: Intake<FileCheckpoint>) {
    this.intake = intake;
    for (const [source, checkpoint] of intake.checkpoints()) {
      if (checkpoint?.inode === undefined) continue;
      const tracked = { source, checkpoint, family: familyOf(checkpoint.path) };
      if (checkpoint.inode === GONE) this.orphans.set(tracked, Date.now());
      else this.byInode.set(checkpoint.inode, tracked);
    }
  }

  /** Notes a file, new or not, under its present name. Even an empty one is saved, to be found if it is renamed. */
  async see({ path, inode, bornAt }: Listed, target: string | undefined): Promise<Tracked> {
    const known = this.byInode.get(inode);
    if (known?.checkpoint.path === path && known.checkpoint.target === target) return known;
    const tracked = known ?? { source: randomUUID(), checkpoint: { ...START, path, inode }, family: "" };
    tracked.checkpoint = { ...tracked.checkpoint, path, target, bornAt };
    tracked.family = familyOf(path);
    this.byInode.set(inode, tracked);
    if (known || !this.intake.isBatch) await this.save(tracked);
    return tracked;
  }

  save(tracked: Tracked, changes?: Partial<FileCheckpoint>): Promise<void> {
    tracked.checkpoint = { ...tracked.checkpoint, ...changes };
    return this.intake.push(tracked.source, [], tracked.checkpoint);
  }

  async orphan(tracked: Tracked, wasRewritten = false): Promise<void> {
    this.drop(tracked);
    if (tracked.checkpoint.offset === 0) return this.intake.forget(tracked.source);
    this.orphans.set(tracked, Date.now());
    // Its inode may come to mean another file, with a checkpoint of its own.
    await this.save(tracked, { inode: GONE, finished: undefined, wasRewritten });
    await this.rest(tracked);
  }

  /** Gives an orphan's checkpoint to a file, in place of the one that it has. */
  async adopt(orphan: Tracked, { path, inode, bornAt }: Listed, place?: Place): Promise<Tracked> {
    const stranger = this.byInode.get(inode);
    if (stranger) await this.orphan(stranger);
    const heir = { source: orphan.source, checkpoint: orphan.checkpoint, family: familyOf(path) };
    this.orphans.delete(orphan);
    this.byInode.set(inode, heir);
    await this.save(heir, { ...place, path, inode, bornAt, target: stranger?.checkpoint.target });
    return heir;
  }

  /** A file has no more for now. */
  async rest({ source }: Tracked): Promise<void> {
    if (this.intake.isBatch) await this.intake.end(source);
    else this.intake.idle(source);
  }

  async expireOrphans(): Promise<void> {
    for (const [tracked, since] of this.orphans) {
      if (this.orphans.size <= MAX_ORPHANS && Date.now() - since < GRACE_MS) break;
      this.orphans.delete(tracked);
      await this.intake.forget(tracked.source);
    }
  }

  private drop(tracked: Tracked): void {
    this.byInode.delete(tracked.checkpoint.inode);
    for (const other of this.byInode.values()) {
      if (other.original === tracked) other.original = other.settled = undefined;
    }
  }
}
