/** Hindsight's way to deploy: what is put in `load_path` is moved into the run directory. */
import fs from "node:fs";
import path from "node:path";
import { STAGES } from "../config/sandbox-keys.ts";
import { replaceDurably } from "../durable.ts";
import { statOf } from "../inode.ts";
import { filesIn } from "../plan/find-sandboxes.ts";
import { RELEVANT } from "./run-watch.ts";

const isOff = (name: string): boolean => name.endsWith(".off");

export function takeFromLoadPath(loadPath: string, runPath: string): void {
  for (const folder of [...STAGES, "modules"]) {
    const names = filesIn(path.join(loadPath, folder)).filter((file) => RELEVANT.test(file));
    // A sandbox that is handed in together with its `.off` stays off.
    for (const name of names.sort((a, b) => Number(isOff(a)) - Number(isOff(b)))) {
      const file = path.join(loadPath, folder, name);
      if (!statOf(file)?.isFile()) continue;
      const off = path.join(runPath, folder, `${path.parse(name).name}.off`);
      // The two may be on different file systems. A `.off` that Hindsight made is the only copy of its config.
      if (!isOff(name) || !fs.existsSync(off)) replaceDurably(path.join(runPath, folder, name), fs.readFileSync(file));
      // A sandbox that is handed in again is meant to run again.
      if (!/\.(?:off|lua|json)$/i.test(name)) fs.rmSync(off, { force: true });
      fs.rmSync(file);
    }
  }
}
