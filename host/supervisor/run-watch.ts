/** Notices edits to the files that sandboxes are made of, and waits until the editor has finished. */
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FolderWatch } from "../folder-watch.ts";
import { statOf, versionOf } from "../inode.ts";
import { IGNORED } from "../plan/find-sandboxes.ts";
import { Wakeup } from "../wakeup.ts";

export const RELEVANT = /\.(?:toml|cfg|off|lua|json|[cm]?[jt]s)$/i;

/** Where the system tells of no changes, as on a network file system. */
const POLL_MS = 750;
/** Each poll looks at every file, so a large run directory is polled less often. */
const POLL_MS_PER_FILE = 25;
const MAX_POLL_MS = 5000;
/** Longer than the pause between the steps of a save. */
const QUIET_MS = 100;
/** A file that never rests must not hold up the others. */
const MAX_QUIET_WAITS = 10;
const MAX_DEPTH = 6;

export class RunWatch {
  /** Files that matter, wherever they are. */
  dependencies: string[] = [];
  private readonly roots: string[];
  private readonly ignoredFolder: string;
  private readonly wakeup = new Wakeup();
  private readonly folders = new FolderWatch((name) => {
    // A log in the run directory may change thousands of times a second.
    if (!name || RELEVANT.test(name) || !path.extname(name)) this.wakeup.raise();
  });
  private seen: Map<string, string | undefined>;
  private isAsked = false;

  constructor(roots: string[], ignoredFolder: string) {
    this.roots = roots;
    this.ignoredFolder = ignoredFolder;
    this.seen = this.look();
  }

  /** Makes `next` return now. */
  ask(): void {
    this.isAsked = true;
    this.wakeup.raise();
  }

  /** Resolves when something has changed and has come to rest. `onChange` is told at the first sign. */
  async next(onChange: () => void): Promise<void> {
    let now = this.look();
    for (; !this.isAsked && !differ(this.seen, now); now = this.look()) {
      const pollMs = Math.min(MAX_POLL_MS, Math.max(POLL_MS, now.size * POLL_MS_PER_FILE));
      await this.wakeup.waitBetween(QUIET_MS / 10, pollMs);
    }
    if (!this.isAsked) onChange();
    for (let waits = 0; !this.isAsked && waits < MAX_QUIET_WAITS && differ(this.seen, now); waits++) {
      this.seen = now;
      await sleep(QUIET_MS);
      now = this.look();
    }
    this.seen = now;
    this.isAsked = false;
  }

  close(): void {
    this.folders.watch(new Set());
  }

  private look(): Map<string, string | undefined> {
    const folders = new Set<string>();
    const files = new Set(this.dependencies);
    const walk = (folder: string, depth: number): void => {
      folders.add(folder);
      for (const entry of entriesOf(folder)) {
        const file = path.join(folder, entry.name);
        if (IGNORED.test(entry.name) || entry.name === "node_modules" || file === this.ignoredFolder) continue;
        if (entry.isDirectory() || (entry.isSymbolicLink() && statOf(file)?.isDirectory())) {
          if (depth < MAX_DEPTH) walk(file, depth + 1);
        } else if (RELEVANT.test(entry.name)) files.add(file);
      }
    };
    for (const root of this.roots) walk(root, 0);
    this.folders.watch(folders);
    return new Map([...files].map((file) => [file, versionOf(file)]));
  }
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    // The rescan says what is wrong with it.
    return [];
  }
}

function differ(a: Map<string, string | undefined>, b: Map<string, string | undefined>): boolean {
  return a.size !== b.size || [...a].some(([file, version]) => b.get(file) !== version);
}
