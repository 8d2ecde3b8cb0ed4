/** When to look at the files. */
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDynamicPattern } from "tinyglobby";
import { FolderWatch } from "../../host/folder-watch.ts";
import { Wakeup } from "../../host/wakeup.ts";
import type { FileSet } from "./file-set.ts";

/** Between two looks, however often the files change. */
const BREATH_MS = 10;
const POLL_MS = 1000;
const POLL_MS_PER_FILE = 10;
/** Between two listings, however often files come and go. */
const LIST_MS_PER_FILE = 0.2;
const BATCH_ROUNDS = 100;

/** Reads each file to the end that it has now. Only rotation makes for a second round. */
export async function readOnce(set: FileSet, signal: AbortSignal): Promise<void> {
  for (let round = 0; round < BATCH_ROUNDS; round++) {
    await set.list();
    if ((await set.round()) !== "stale" || signal.aborted) return;
    await sleep(BREATH_MS);
  }
  throw new Error("the files were moved or rewritten faster than they could be read");
}

export async function follow(
  set: FileSet,
  patterns: string[],
  pollMs: number | undefined,
  signal: AbortSignal,
): Promise<void> {
  const wakeup = new Wakeup();
  let written = new Set<string>();
  let isStale = true;
  let listedAt = -Infinity;
  const watch = new FolderWatch((_name, file) => {
    if (file === undefined) isStale = true;
    else if (set.has(file)) written.add(file);
    else return;
    wakeup.raise();
  });
  const listsIn = (): number => {
    const { size } = set.files;
    const interval = isStale ? size * LIST_MS_PER_FILE : (pollMs ?? Math.max(POLL_MS, size * POLL_MS_PER_FILE));
    return listedAt + interval - performance.now();
  };
  signal.addEventListener("abort", () => wakeup.raise());

  try {
    while (!signal.aborted) {
      const changed = written;
      written = new Set();
      if (listsIn() <= 0 || !(await set.refresh(changed))) {
        isStale = false;
        await set.list();
        listedAt = performance.now();
        const folders = [...patterns.map(fixedFolderOf), ...[...set.paths()].map((file) => path.dirname(file))];
        if (watch.watch(new Set(folders))) isStale = true;
      }
      const turn = await set.round();
      if (turn === "stale") isStale = true;
      if (turn !== "more") await wakeup.waitBetween(BREATH_MS, Math.min(listsIn(), set.dueAt - Date.now()));
    }
  } finally {
    watch.watch(new Set());
  }
}

function fixedFolderOf(pattern: string): string {
  let folder = path.dirname(pattern);
  while (isDynamicPattern(folder) && folder !== path.dirname(folder)) folder = path.dirname(folder);
  return path.resolve(folder);
}
