import fs from "node:fs";
import path from "node:path";
import type { HostConfig } from "../../config/host-config.ts";
import { backUp } from "../../journal/backup.ts";
import { shown } from "../../paths.ts";
import { causeOf, UserError } from "../../user-error.ts";

export async function backup({ data_path }: HostConfig, folder: string): Promise<number> {
  try {
    // The root of a file system of its own is empty enough.
    if (fs.existsSync(folder) && fs.readdirSync(folder).some((name) => name !== "lost+found")) {
      throw new UserError(`${folder} is not empty; name a new folder`);
    }
    backUp(data_path, path.resolve(folder));
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`cannot back up to ${folder}: ${causeOf(error)}`);
  }
  process.stderr.write(`${folder} is a copy of ${shown(data_path)}. To restore it, make it the data_path.\n`);
  return 0;
}
