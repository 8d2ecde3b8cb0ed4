/** From the run directory to the plan of every sandbox in it. */
import fs from "node:fs";
import path from "node:path";
import { placeOf, readConfigFile } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { shown } from "../paths.ts";
import { UserError } from "../user-error.ts";
import { loadCatalog } from "./catalog.ts";
import type { Plan } from "./plan.ts";
import { planSandbox, type SandboxConfig } from "./plan-sandbox.ts";
import { SCRIPT_ENDINGS } from "./unit-builder.ts";

/** Editors' temporary files, declarations and tests. */
const IGNORED = /^[.#]|\.(?:d|test)\.\w+$/;

/** The plans of the sound configs, and the faults of all the others, each with its `file:line:column`. */
export async function planRun(host: HostConfig): Promise<{ plans: Plan[]; faults: string[] }> {
  if (!fs.existsSync(host.run_path)) {
    throw new UserError(`there is no run directory at ${shown(host.run_path)}; "hindcast init" writes one`);
  }
  const faults: string[] = [];
  const noting = (error: unknown): [] => {
    if (!(error instanceof UserError)) throw error;
    faults.push(error.message);
    return [];
  };
  const surroundings = { catalog: loadCatalog(), runPath: host.run_path };
  const configs = STAGES.flatMap((stage) => findSandboxes(stage, path.join(host.run_path, stage), noting));
  const plans = (
    await Promise.all(configs.map((config) => planSandbox(config, host, surroundings).catch(noting)))
  ).flat();
  return { plans, faults: [...faults.sort(), ...sharedFiles(plans)] };
}

function findSandboxes(stage: StageName, folder: string, noting: (error: unknown) => []): SandboxConfig[] {
  const files = fs.existsSync(folder) ? fs.readdirSync(folder).filter((file) => !IGNORED.test(file)) : [];
  const configs: SandboxConfig[] = [];
  const nameOf = (file: string): string => `${stage}.${path.parse(file).name}`;

  for (const file of files.sort()) {
    try {
      if (file.endsWith(".toml"))
        configs.push({ ...readConfigFile(path.join(folder, file)), stage, folder, name: nameOf(file) });
      else if (file.endsWith(".cfg"))
        throw new UserError(`${shown(path.join(folder, file))}:1:1: write this config as TOML`);
    } catch (error) {
      noting(error);
    }
  }
  if (stage !== "analysis") return configs;

  const named = new Set(configs.map(({ values }) => path.resolve(folder, String(values.filename))));
  for (const file of files.filter((name) => SCRIPT_ENDINGS.includes(path.extname(name)))) {
    const script = path.join(folder, file);
    if (named.has(script)) continue;
    const namesake = configs.find(({ name }) => name === nameOf(file));
    if (!namesake) {
      configs.push({
        values: { filename: file },
        places: { "[]": `${shown(script)}:1:1` },
        stage,
        folder,
        name: nameOf(file),
      });
    } else if (namesake.values.filename === undefined && namesake.values.plugin === undefined) {
      namesake.values.filename = file;
    } else noting(new UserError(`${shown(script)}:1:1: there is another sandbox named ${namesake.name}; rename one`));
  }
  return configs;
}

/** After a crash, two outputs could not tell whose bytes are at the end of the file. */
function sharedFiles(plans: Plan[]): string[] {
  const writers = new Map<string, string>();
  return plans.flatMap(({ stage, plugin, name, places }) => {
    if (stage !== "output" || plugin?.name !== "file") return [];
    const file = path.resolve(plugin.options.path as string);
    const other = writers.get(file);
    writers.set(file, name);
    if (other === undefined || file.startsWith("/dev/")) return [];
    return `${placeOf(places, ["path"])}: ${other} writes ${shown(file)} too; give each output its own file`;
  });
}
