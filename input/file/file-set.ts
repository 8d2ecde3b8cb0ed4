/** The files that an input's patterns name: which are new, which have grown, moved or been replaced, and whose turn it is. */
import { verify } from "../content/place.ts";
import type { Intake } from "../intake.ts";
import { Troubles } from "../troubles.ts";
import { FileReader, type Surroundings, type Turn } from "./file-reader.ts";
import { findOrphan } from "./identify.ts";
import { type FileCheckpoint, KnownFiles, type Tracked } from "./known-files.ts";
import { describeFile, type Listed, Lister, stampOf } from "./listing.ts";
import { Neighbours } from "./neighbours.ts";
import { OpenFiles } from "./open-files.ts";
import { oldestFirst, seriesOf, soundsCompressed } from "./rotation.ts";

/** Before a file that could not be read is tried again, if it has not changed. */
const RETRY_MS = 1000;

export class FileSet {
  /** By inode: the files that the patterns name, and those that rotation has taken out of them. */
  files = new Map<string, Listed>();
  /** When the next file is due that waits for a time and not for a change. */
  dueAt = Infinity;
  private readonly patterns: string[];
  private readonly around: Surroundings;
  private readonly lister: Lister;
  private readonly reader: FileReader;
  /** The orphans whose copies have been looked for outside the patterns. */
  private readonly sought = new WeakSet<Tracked>();
  /** The inodes of the files by their paths, and by the paths that those are links to. */
  private inodes = new Map<string, string>();
  /** The version of each file that had more when its last turn was over. */
  private readonly unfinished = new WeakMap<Tracked, string>();

  constructor(patterns: string[], rotateWaitMs: number, intake: Intake<FileCheckpoint>) {
    const [known, open, troubles] = [new KnownFiles(intake), new OpenFiles(intake.signal), new Troubles(intake)];
    this.patterns = patterns;
    this.around = { intake, known, open, troubles, rotateWaitMs };
    this.lister = new Lister(intake.dataPath);
    this.reader = new FileReader(this.around);
  }

  checkPatterns(): Promise<void> {
    return this.lister.check(this.patterns, this.around.troubles);
  }

  paths(): Iterable<string> {
    return this.inodes.keys();
  }

  has(file: string): boolean {
    return this.inodes.has(file);
  }

  /** Looks at every file. */
  async list(): Promise<void> {
    const { known, open } = this.around;
    const neighbours = new Neighbours();
    const files = await this.lister.list(this.patterns);
    const gone: Tracked[] = [];
    const rewritten: Tracked[] = [];
    for (const [inode, tracked] of known.byInode) {
      // If it has been renamed out of the patterns, its writer may still add to it.
      const file = files.get(inode) ?? neighbours.renamed(tracked.checkpoint);
      if (!file) gone.push(tracked);
      else if (await this.isRewritten(file)) rewritten.push(tracked);
      else files.set(inode, file);
    }
    // Before anything is read, so that a copy can claim its checkpoint.
    for (const tracked of gone) await this.lose(tracked);
    for (const tracked of rewritten) {
      await open.close(tracked.checkpoint.inode);
      await known.orphan(tracked, true);
    }
    // The copy may be newer than the listing.
    if (rewritten.length > 0) return this.list();

    for (const file of files.values()) await known.see(file, this.lister.targetOf(file));
    this.files = files;
    await this.seekCopies(neighbours);
    await known.expireOrphans();
    this.inodes = new Map();
    for (const [inode, { checkpoint }] of known.byInode)
      this.inodes.set(checkpoint.path, inode).set(checkpoint.target ?? checkpoint.path, inode);
  }

  /** Looks at some files only. Returns false if that is not enough. */
  async refresh(paths: Iterable<string>): Promise<boolean> {
    for (const name of paths) {
      const before = this.files.get(this.inodes.get(name) ?? "");
      const file = before && describeFile(before.path);
      if (!file || file.inode !== before.inode || (await this.isRewritten(file))) return false;
      this.files.set(file.inode, file);
    }
    return true;
  }

  /** Gives a turn to each file that has something to read, unless an older one of its series has more. */
  async round(): Promise<Turn> {
    const { intake, known, open, troubles } = this.around;
    const pending = this.pending();
    const held = new Set<string>();
    const turns = new Set<Turn>();
    let isExpanding = false;
    this.reader.expect(pending);
    for (const file of oldestFirst(pending)) {
      const series = seriesOf(file.path);
      const tracked = known.byInode.get(file.inode)!;
      // One archive at a time is kept half expanded.
      if (isExpanding && soundsCompressed(file.path)) held.add(series);
      if (held.has(series) || intake.signal.aborted) continue;
      const turn = await troubles.attempt(file.path, () => this.reader.read(tracked));
      await open.trim();
      if (turn === undefined) {
        await open.close(file.inode);
        Object.assign(tracked, { settled: file.version, dueAt: Date.now() + RETRY_MS });
        continue;
      }
      turns.add(turn);
      // A file that is still being written may never be done, and holds nothing up.
      const isBusy = (this.unfinished.get(tracked) ?? file.version) !== file.version;
      if (turn === "stale" || (turn === "more" && !isBusy)) held.add(series);
      if (turn === "more") this.unfinished.set(tracked, file.version);
      else this.unfinished.delete(tracked);
      isExpanding ||= turn === "more" && open.pinned === file.inode;
      const { dueAt = Infinity } = known.byInode.get(file.inode)!;
      if (turn === "done") this.dueAt = Math.min(this.dueAt, dueAt);
    }
    return turns.has("stale") ? "stale" : turns.has("more") ? "more" : "done";
  }

  async close(): Promise<void> {
    await this.around.open.trim(0);
  }

  failBatch(): void {
    this.around.troubles.failBatch();
  }

  private pending(): Listed[] {
    const now = Date.now();
    this.dueAt = Infinity;
    return [...this.files.values()].filter((file) => {
      const { settled, dueAt = Infinity, restsUntil = 0 } = this.around.known.byInode.get(file.inode)!;
      const at = settled === file.version ? dueAt : restsUntil;
      if (at > now) this.dueAt = Math.min(this.dueAt, at);
      return at <= now;
    });
  }

  private async isRewritten(file: Listed): Promise<boolean> {
    const { known, open, troubles } = this.around;
    const tracked = known.byInode.get(file.inode)!;
    const { checkpoint, verified, restsUntil = 0 } = tracked;
    if (checkpoint.offset === 0 || verified === file.version) return false;
    if (checkpoint.finished === stampOf(file)) {
      tracked.verified = tracked.settled = file.version;
      await known.rest(tracked);
      return false;
    }
    if (restsUntil > Date.now() && file.bornAt === checkpoint.bornAt) return false;
    const isIntact = await troubles.attempt(file.path, async () => {
      const view = await open.view(file);
      return view && (await verify(view.content, checkpoint)) !== undefined;
    });
    await open.trim();
    if (isIntact) tracked.verified = file.version;
    return isIntact === false;
  }

  /** If a file that is gone is still open, the rest of it can be had. */
  private async lose(tracked: Tracked): Promise<void> {
    const { known, open, troubles } = this.around;
    const { path: file, inode } = tracked.checkpoint;
    if (open.has(inode)) await troubles.attempt(file, () => this.reader.read(tracked, Infinity));
    await open.close(inode);
    await known.orphan(known.byInode.get(inode)!);
  }

  /** What was not read of a file that is gone may be in a copy that the patterns do not name. */
  private async seekCopies(neighbours: Neighbours): Promise<void> {
    const { known, open } = this.around;
    for (const orphan of [...known.orphans.keys()].filter((one) => !this.sought.has(one))) {
      this.sought.add(orphan);
      for (const file of neighbours.copies(orphan.checkpoint).filter(({ inode }) => !this.files.has(inode))) {
        const view = await open.view(file).catch(() => undefined);
        const heir = view && (await findOrphan(view, [orphan]));
        await open.close(file.inode);
        if (!heir || heir.place) continue;
        await known.adopt(orphan, view);
        this.files.set(file.inode, file);
        break;
      }
    }
  }
}
