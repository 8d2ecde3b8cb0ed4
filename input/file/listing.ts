import fs from "node:fs";
import path from "node:path";
import { glob, isDynamicPattern } from "tinyglobby";
import { inodeOf, statOf } from "../../host/inode.ts";
import { isInside } from "../../host/paths.ts";
import type { Troubles } from "../troubles.ts";

export interface Listed {
  path: string;
  inode: string;
  size: number;
  modifiedAt: number;
  changedAt: number;
  bornAt: number;
  /** Differs after any change to the file. */
  version: string;
}

export function isGlob(pattern: string): boolean {
  return isDynamicPattern(pattern) && !fs.existsSync(pattern);
}

export function describe(file: string, stat: fs.BigIntStats): Listed {
  return {
    path: file,
    inode: inodeOf(stat),
    size: Number(stat.size),
    modifiedAt: Number(stat.mtimeNs) / 1e6,
    changedAt: Number(stat.ctimeMs),
    bornAt: Number(stat.birthtimeNs) / 1e6,
    version: `${stat.size} ${stat.ctimeNs}`,
  };
}

export function describeFile(file: string): Listed | undefined {
  const stat = statOf(file);
  return stat?.isFile() ? describe(file, stat) : undefined;
}

/** Unlike its version, this stays the same when a file is renamed. */
export function stampOf({ size, modifiedAt }: Listed): string {
  return `${size} ${modifiedAt}`;
}

function realPathOf(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return file;
  }
}

/** Finds regular files, but none in the host's own folder: reading its journal would feed the host for ever. */
export class Lister {
  private readonly dataPath: string;
  /** Of the last listing, by inode and path. A link cannot be pointed elsewhere and keep both. */
  private realPaths = new Map<string, string>();

  constructor(dataPath: string) {
    this.dataPath = realPathOf(dataPath);
  }

  /** The files that the patterns name, by inode. Links to one file count once, under its own name if that is among them. */
  async list(patterns: string[]): Promise<Map<string, Listed>> {
    const globs = patterns.filter(isGlob);
    const matches = globs.length > 0 ? await glob(globs, { absolute: true, expandDirectories: false }) : [];
    const literals = patterns.filter((pattern) => !globs.includes(pattern)).map((pattern) => path.resolve(pattern));
    const realPaths = new Map<string, string>();
    const files = new Map<string, Listed>();
    for (const name of [...literals, ...matches.sort()]) {
      const file = describeFile(name);
      if (!file) continue;
      const key = `${file.inode} ${name}`;
      const real = this.realPaths.get(key) ?? realPathOf(name);
      if (!this.realPaths.has(key) && isInside(this.dataPath, real)) continue;
      realPaths.set(key, real);
      if (real === name || !files.has(file.inode)) files.set(file.inode, file);
    }
    this.realPaths = realPaths;
    return files;
  }

  /** Where a listed file is, if its path goes through a link. */
  targetOf(file: Listed): string | undefined {
    const real = this.realPaths.get(`${file.inode} ${file.path}`);
    return real === file.path ? undefined : real;
  }

  /** Reports the patterns that name nothing. */
  async check(patterns: string[], troubles: Troubles): Promise<void> {
    for (const pattern of patterns) {
      if (pattern.startsWith("!") || (await new Lister(this.dataPath).list([pattern])).size > 0) continue;
      if (isGlob(pattern)) troubles.warn(`no file matches ${pattern}`);
      else troubles.report(path.resolve(pattern), this.whyNot(pattern));
    }
  }

  private whyNot(file: string): string {
    const stat = statOf(file);
    if (isInside(this.dataPath, realPathOf(path.resolve(file)))) return "it is in data_path, which no input reads";
    if (!stat) return "no such file";
    return stat.isDirectory() ? `it is a folder; try "${path.join(file, "*")}"` : "not a regular file";
  }
}
