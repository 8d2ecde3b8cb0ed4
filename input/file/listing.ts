import fs from "node:fs";
import path from "node:path";
import { glob, isDynamicPattern } from "tinyglobby";
import { inodeOf, statOf } from "../../host/inode.ts";
import { isInside } from "../../host/paths.ts";

export interface Listed {
  path: string;
  inode: string;
  size: number;
  modifiedAt: number;
  /** Differs after any change to the file. */
  version: string;
}

export function isGlob(pattern: string): boolean {
  return isDynamicPattern(pattern) && !fs.existsSync(pattern);
}

export function describeFile(file: string): Listed | undefined {
  const stat = statOf(file);
  if (!stat?.isFile()) return undefined;
  const version = `${stat.size} ${stat.ctimeNs}`;
  return { path: file, inode: inodeOf(stat), size: Number(stat.size), modifiedAt: Number(stat.mtimeNs) / 1e6, version };
}

/** The regular files that the patterns name, by inode: links to one file count once. */
export async function listFiles(patterns: string[], dataPath: string): Promise<Map<string, Listed>> {
  const globs = patterns.filter(isGlob);
  const matches = globs.length > 0 ? await glob(globs, { absolute: true, expandDirectories: false }) : [];
  const literals = patterns.filter((pattern) => !globs.includes(pattern)).map((pattern) => path.resolve(pattern));
  const files = [...literals, ...matches.sort()]
    .filter((file) => !isOwn(file, dataPath))
    .flatMap((file) => describeFile(file) ?? []);
  return new Map(files.map((file) => [file.inode, file]));
}

/** Reading its own journal would feed the host for ever. */
function isOwn(file: string, dataPath: string): boolean {
  return isInside(dataPath, file) && /^(?:input|analysis|output|host)\.(?:db|lock|owner)/.test(path.basename(file));
}
