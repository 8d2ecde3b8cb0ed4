/** Hindsight's way to deploy: what is put in `load_path` is moved into the run directory. */
import fs from "node:fs";
import path from "node:path";
import { STAGES } from "../config/sandbox-keys.ts";
import { replaceDurably } from "../durable.ts";
import { statOf } from "../inode.ts";
import { filesIn } from "../plan/find-sandboxes.ts";
import { RELEVANT } from "./run-watch.ts";

export function takeFromLoadPath(loadPath: string, runPath: string): void {
  for (const folder of [...STAGES, "modules"]) {
    for (const name of filesIn(path.join(loadPath, folder)).filter((file) => RELEVANT.test(file))) {
      const file = path.join(loadPath, folder, name);
      if (!statOf(file)?.isFile()) continue;
      // A sandbox that is handed in again is meant to run again.
      fs.rmSync(path.join(runPath, folder, `${path.parse(name).name}.off`), { force: true });
      // The two may be on different file systems.
      replaceDurably(path.join(runPath, folder, name), fs.readFileSync(file));
      fs.rmSync(file);
    }
  }
}
