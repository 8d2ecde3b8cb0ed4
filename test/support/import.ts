import { parseConfig } from "../../host/config/config-file.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { convert } from "../../host/import/convert.ts";
import { planRun } from "../../host/plan/plan-run.ts";
import { workspace } from "./host.ts";

/** Imports an old config, and plans what comes of it. `config` gives the values of a sandbox, as in "input/web". */
export async function imported(text) {
  const space = workspace({ "old.toml": text });
  const { files, notes } = convert(space.path("old.toml"));
  space.write(Object.fromEntries(files));
  const host = hostConfigOf(parseConfig(space.read("hindcast.toml"), "hindcast.toml"));
  const { plans, faults } = await planRun({ ...host, run_path: space.path("run") });
  const short = (lines) => lines.map((line) => line.replaceAll(`${space.folder}/`, ""));
  const config = (name) => parseConfig(files.get(`run/${name}.toml`), name).values;
  return { files, host, plans, config, notes: short(notes), faults: short(faults) };
}
