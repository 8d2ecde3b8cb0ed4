import fs from "node:fs";
import path from "node:path";
import type { FileCheckpoint } from "./known-files.ts";
import { describeFile, type Listed } from "./listing.ts";
import { familyOf } from "./rotation.ts";

/** The files beside a checkpoint's own, whether a pattern names them or not. Each folder is listed once. */
export class Neighbours {
  private readonly byFolder = new Map<string, Listed[]>();

  /** The file itself, under whatever name it has now. */
  renamed(checkpoint: FileCheckpoint): Listed | undefined {
    const { inode, offset, bornAt } = checkpoint;
    // While nothing is known of its content, only its birth tells it from a later file with the same inode.
    const isIt = (file: Listed | undefined): boolean => file?.inode === inode && (offset > 0 || file.bornAt === bornAt);
    const unmoved = describeFile(checkpoint.path);
    return isIt(unmoved) ? unmoved : this.beside(checkpoint).find(isIt);
  }

  /** The files that rotation may have copied it to since it was last read. */
  copies(checkpoint: FileCheckpoint): Listed[] {
    const family = familyOf(checkpoint.target ?? checkpoint.path);
    const since = (checkpoint.modifiedAt ?? 0) - 1000;
    return this.beside(checkpoint).filter((file) => file.modifiedAt >= since && familyOf(file.path) === family);
  }

  private beside(checkpoint: FileCheckpoint): Listed[] {
    const folder = path.dirname(checkpoint.target ?? checkpoint.path);
    if (!this.byFolder.has(folder)) {
      const names = namesIn(folder).map((name) => path.join(folder, name));
      this.byFolder.set(
        folder,
        names.flatMap((file) => describeFile(file) ?? []),
      );
    }
    return this.byFolder.get(folder)!;
  }
}

/** Links are left out: they may lead anywhere. */
function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isFile() ? entry.name : []));
  } catch {
    return [];
  }
}
