/** The files that a plan was made from, so that a rescan plans again only what has changed. */
import { versionOf } from "../inode.ts";

/** By path, each file's version from before it was read. */
export type Dependencies = Map<string, string | undefined>;

export function note(dependencies: Dependencies, file: string): void {
  if (!dependencies.has(file)) dependencies.set(file, versionOf(file));
}

export function areUnchanged(dependencies: Dependencies): boolean {
  return [...dependencies].every(([file, version]) => versionOf(file) === version);
}
