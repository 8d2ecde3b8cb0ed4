/** The files that an input's patterns name: which are new, which have grown, moved or been replaced. */
import { randomUUID } from "node:crypto";
import fs, { type FileHandle } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FolderWatch } from "../../host/folder-watch.ts";
import { findByInode, inodeOf, statOf } from "../../host/inode.ts";
import { SandboxFault } from "../../host/isolate/fault.ts";
import { shown } from "../../host/paths.ts";
import { causeOf, codeOf } from "../../host/user-error.ts";
import { Wakeup } from "../../host/wakeup.ts";
import type { Intake } from "../intake.ts";
import { digestsOf, type FileCheckpoint, NO_SAMPLES, type Samples, verify } from "./checkpoint.ts";
import { describeFile, isGlob, type Listed, listFiles } from "./listing.ts";
import { readFile, type Tracked } from "./read-file.ts";

/** A file that changed more recently than this may be in the middle of a line. */
const SETTLE_MS = 300;
/** Between two looks, however often the folders change. */
const BREATH_MS = 10;
/** A file that is out of sight may be in the middle of a move, or on a disk that is not mounted. */
const GRACE_MS = 24 * 3600 * 1000;
const MAX_ORPHANS = 1000;
/** In place of the inode of a file that is gone. */
const GONE = "gone";
const COMPRESSED = /^(?:1f8b08|28b52ffd|425a683.314159|fd377a585a00)/;

export class FileSet {
  private readonly patterns: string[];
  private readonly intake: Intake<FileCheckpoint>;
  private readonly byInode = new Map<string, Tracked>();
  /** Checkpoints whose files are gone or rewritten, with since when. A copy of such a file goes on from there. */
  private readonly orphans = new Map<Tracked, number>();
  /** What has been said of a path, so that it is said once. */
  private readonly troubles = new Map<string, string>();
  private bytesDone = 0;
  private bytesInAll = 0;

  constructor(patterns: string[], intake: Intake<FileCheckpoint>) {
    this.patterns = patterns;
    this.intake = intake;
    for (const [source, checkpoint] of intake.checkpoints()) {
      if (checkpoint?.inode === undefined) continue;
      if (checkpoint.inode === GONE) this.orphans.set({ source, checkpoint }, Date.now());
      else this.byInode.set(checkpoint.inode, { source, checkpoint });
    }
  }

  async follow(pollMs: number): Promise<void> {
    const { signal, isBatch } = this.intake;
    const wakeup = new Wakeup();
    const folders = new FolderWatch(() => wakeup.raise());
    signal.addEventListener("abort", () => wakeup.raise());
    for (const pattern of this.patterns) await this.checkPattern(pattern);
    while (!signal.aborted) {
      const known = [...this.byInode.values()].map(({ checkpoint }) => checkpoint.path);
      if (!isBatch)
        folders.watch(new Set([...this.patterns, ...known].map((file) => path.dirname(path.resolve(file)))));
      await this.scan();
      if (isBatch) break;
      await Promise.all([wakeup.wait(pollMs), sleep(BREATH_MS)]);
    }
    folders.watch(new Set());
    if (isBatch && this.troubles.size > 0) throw new Error([...this.troubles.values()].join("; "));
  }

  private async checkPattern(pattern: string): Promise<void> {
    if ((await listFiles([pattern], this.intake.dataPath)).size > 0) return;
    const stat = statOf(pattern);
    const cause = !stat
      ? "no such file"
      : stat.isDirectory()
        ? `it is a folder; try "${path.join(pattern, "*")}"`
        : "not a regular file";
    if (isGlob(pattern)) this.intake.log("warn", `no file matches ${pattern}`);
    else this.report(path.resolve(pattern), `cannot read ${pattern}: ${cause}`);
  }

  private async scan(): Promise<void> {
    const files = await listFiles(this.patterns, this.intake.dataPath);
    const matched = new Set(files.keys());
    for (const [inode, tracked] of this.byInode) {
      if (files.has(inode)) continue;
      // Renamed out of the pattern: its writer may still add to it.
      const renamed = findByInode(tracked.checkpoint.path, inode);
      const file = renamed === undefined ? undefined : describeFile(renamed);
      if (file) files.set(inode, file);
      else await this.orphan(tracked);
    }
    const changed = [...files.values()].filter(({ inode, version }) => this.byInode.get(inode)?.version !== version);
    // First find what has been rewritten, so that a copy of it can claim its checkpoint.
    for (const file of changed) {
      const tracked = this.byInode.get(file.inode);
      if (tracked)
        await this.withOpen(file, async (handle) => (await verify(handle, tracked.checkpoint)) || this.orphan(tracked));
    }
    const unread = changed.filter(({ inode }) => matched.has(inode) || this.byInode.has(inode));
    for (const { inode, size } of unread) this.bytesInAll += size - (this.byInode.get(inode)?.checkpoint.offset ?? 0);
    for (const file of unread.sort((a, b) => a.modifiedAt - b.modifiedAt)) {
      if (!this.intake.signal.aborted) await this.withOpen(file, (handle) => this.read(handle, file));
    }
    await this.expireOrphans();
  }

  private async read(handle: FileHandle, file: Listed): Promise<void> {
    const { intake } = this;
    const known = this.byInode.get(file.inode);
    const { tracked, samples } = known
      ? { tracked: known, samples: await verify(handle, known.checkpoint) }
      : await this.adopt(handle, file);
    if (!samples) return;
    const hasMoved = tracked.checkpoint.path !== file.path || tracked.checkpoint.inode !== file.inode;
    tracked.checkpoint = { ...tracked.checkpoint, path: file.path, inode: file.inode };
    if (hasMoved) await intake.push(tracked.source, [], tracked.checkpoint);

    if (tracked.checkpoint.offset === 0 && (await isCompressed(handle))) {
      intake.log("warn", `${shown(file.path)} is compressed, and is not read`);
      tracked.version = file.version;
      return;
    }
    const upTo = (size: number, isFinal: boolean, from: Samples): Promise<void> =>
      readFile(handle, tracked, { samples: from, size, isFinal }, intake, (length) => {
        this.bytesDone += length;
        intake.progress(this.bytesDone, this.bytesInAll);
      });
    await upTo(file.size, false, samples);
    if (intake.signal.aborted) return;
    tracked.version = file.version;
    this.troubles.delete(file.path);
    if (!intake.isBatch) return intake.idle(tracked.source);

    if (tracked.checkpoint.offset < file.size) {
      await sleep(Math.max(0, Math.min(SETTLE_MS, file.modifiedAt + SETTLE_MS - Date.now())));
      const rest = await verify(handle, tracked.checkpoint);
      if (rest) await upTo((await handle.stat()).size, true, rest);
    }
    if (!intake.signal.aborted) await intake.end(tracked.source);
  }

  /** A file that is new to us may be the copy of one that is gone. */
  private async adopt(handle: FileHandle, file: Listed): Promise<{ tracked: Tracked; samples: Samples }> {
    for (const tracked of [...this.orphans.keys()].sort((a, b) => b.checkpoint.offset - a.checkpoint.offset)) {
      const samples = tracked.checkpoint.offset <= file.size ? await verify(handle, tracked.checkpoint) : undefined;
      if (!samples) continue;
      this.orphans.delete(tracked);
      this.byInode.set(file.inode, tracked);
      this.bytesInAll -= tracked.checkpoint.offset;
      return { tracked, samples };
    }
    const checkpoint = { path: file.path, inode: file.inode, offset: 0, ...digestsOf(NO_SAMPLES), framer: {} };
    const tracked = { source: randomUUID(), checkpoint };
    this.byInode.set(file.inode, tracked);
    return { tracked, samples: NO_SAMPLES };
  }

  private async orphan(tracked: Tracked): Promise<void> {
    this.byInode.delete(tracked.checkpoint.inode);
    if (tracked.checkpoint.offset === 0) return this.intake.forget(tracked.source);
    this.orphans.set(tracked, Date.now());
    // Its inode may come to mean another file, with a checkpoint of its own.
    tracked.checkpoint = { ...tracked.checkpoint, inode: GONE };
    await this.intake.push(tracked.source, [], tracked.checkpoint);
    if (this.intake.isBatch) await this.intake.end(tracked.source);
    else this.intake.idle(tracked.source);
  }

  private async expireOrphans(): Promise<void> {
    for (const [tracked, since] of this.orphans) {
      if (this.orphans.size <= MAX_ORPHANS && Date.now() - since < GRACE_MS) break;
      this.orphans.delete(tracked);
      await this.intake.forget(tracked.source);
    }
  }

  /** One file's trouble is no reason to leave the others unread. */
  private async withOpen(file: Listed, action: (handle: FileHandle) => Promise<unknown>): Promise<void> {
    let handle: FileHandle | undefined;
    try {
      handle = await fs.open(file.path);
      if (inodeOf(await handle.stat({ bigint: true })) === file.inode) await action(handle);
    } catch (error) {
      if (error instanceof SandboxFault || codeOf(error) === undefined) throw error;
      if (codeOf(error) !== "ENOENT") this.report(file.path, `cannot read ${shown(file.path)}: ${causeOf(error)}`);
    } finally {
      await handle?.close();
    }
  }

  private report(file: string, trouble: string): void {
    if (this.troubles.get(file) !== trouble && !this.intake.isBatch)
      this.intake.log("warn", `${trouble}; waiting for it`);
    this.troubles.set(file, trouble);
  }
}

async function isCompressed(handle: FileHandle): Promise<boolean> {
  return COMPRESSED.test((await handle.read(Buffer.alloc(8), 0, 8, 0)).buffer.toString("hex"));
}
