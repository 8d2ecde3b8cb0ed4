/** Which files `allow_read` or `allow_write` grants. All is decided on real paths, which have no links in them. */
import fs from "node:fs";
import path from "node:path";
import { isInside, shown } from "../paths.ts";
import { IoError } from "./io-error.ts";

/** These hold the host's environment, and so its secrets. */
const PROCESS_MEMORY = /^\/proc\/\d+\/(?:task\/\d+\/)?(?:environ|mem)$/;
/** Even to read one is harmful: closing a file drops the locks that SQLite holds on it in the same process. */
const JOURNAL_FILE = /\.(?:db(?:\.damaged-\w+)?|lock)(?:-wal|-shm|-journal)?$/;

/** Where a path leads. From the first part that cannot be followed, it is taken as written. */
export async function realPathOf(file: string): Promise<string> {
  const missing: string[] = [];
  for (let known = path.resolve(file); ; known = path.dirname(known)) {
    const real = await fs.promises.realpath(known).catch(() => undefined);
    if (real !== undefined) return path.join(real, ...missing);
    missing.unshift(path.basename(known));
  }
}

export class PathGrants {
  private readonly key: string;
  private readonly grants: string[];
  private readonly dataPath: string;
  private readonly guarded: string[];

  /**
   * `dataPath` and each of `guarded` is granted only by an entry at or below it. Links in all of them are followed now,
   * so one that is put in an entry's place later grants nothing.
   */
  static async of(key: string, entries: string[], dataPath: string, guarded: string[] = []): Promise<PathGrants> {
    const real = (files: string[]): Promise<string[]> => Promise.all(files.map(realPathOf));
    return new PathGrants(key, await real(entries), await realPathOf(dataPath), await real(guarded));
  }

  private constructor(key: string, grants: string[], dataPath: string, guarded: string[]) {
    this.key = key;
    this.grants = grants;
    this.dataPath = dataPath;
    this.guarded = [dataPath, ...guarded];
  }

  /** The real path of a file that is granted, whether or not it exists. */
  async resolve(file: string): Promise<string> {
    const real = await realPathOf(file);
    this.check(real);
    return real;
  }

  check(real: string): void {
    const deny = (reason: string): never => {
      throw new IoError("EDENIED", reason);
    };
    const covering = this.grants.filter((grant) => isInside(grant, real));
    if (covering.length === 0) deny(`it is not granted; add the file or its folder to ${this.key}`);
    if (PROCESS_MEMORY.test(real) || (path.dirname(real) === this.dataPath && JOURNAL_FILE.test(real))) {
      deny(`${this.key} never grants a journal, or the memory of a process`);
    }
    for (const place of this.guarded) {
      if (!isInside(place, real) || covering.some((grant) => isInside(place, grant))) continue;
      deny(`${shown(place)} is the host's own; only an entry of ${this.key} inside it grants anything there`);
    }
  }
}
