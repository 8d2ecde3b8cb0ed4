import fs from "node:fs";
import path from "node:path";

/** Names a file whatever it is called. */
export function inodeOf({ dev, ino }: fs.BigIntStats): string {
  return `${dev}:${ino}`;
}

export function statOf(file: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(file, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** What a file is called now, if it is still in the folder where it was. Rotation renames files within their folder. */
export function findByInode(formerPath: string, inode: string): string | undefined {
  const isIt = (file: string): boolean => {
    const stat = statOf(file);
    return stat !== undefined && inodeOf(stat) === inode;
  };
  if (isIt(formerPath)) return formerPath;
  const folder = path.dirname(formerPath);
  return (statOf(folder)?.isDirectory() ? fs.readdirSync(folder) : [])
    .map((name) => path.join(folder, name))
    .find(isIt);
}

/** Differs after any change to a file, or to what its path leads to. */
export function versionOf(file: string): string | undefined {
  const stat = statOf(file);
  return stat && `${inodeOf(stat)} ${stat.size} ${stat.ctimeNs}`;
}
