/** From the run directory to the plan of every sandbox in it. */
import fs from "node:fs";
import path from "node:path";
import { inReadingOrder, placeOf, readConfigFile } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { shown } from "../paths.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { loadCatalog } from "./catalog.ts";
import type { Plan } from "./plan.ts";
import { planSandbox, type SandboxConfig } from "./plan-sandbox.ts";
import { SCRIPT_ENDINGS } from "./unit-builder.ts";

/** Editors' temporary files, declarations and tests. */
const IGNORED = /^[.#]|\.(?:d|test)\.\w+$/;

const PLURALS = { input: "inputs", analysis: "analyses", output: "outputs" };

/** The plans of the sound configs, and the faults of all the others, each with its `file:line:column`. */
export async function planRun(host: HostConfig): Promise<{ plans: Plan[]; faults: string[] }> {
  if (!fs.existsSync(host.run_path)) {
    throw new UserError(`there is no run directory at ${shown(host.run_path)}; "hindcast init" writes one`);
  }
  const faults = misnamedFolders(host.run_path);
  const noting = (error: unknown): [] => {
    if (!(error instanceof UserError)) throw error;
    faults.push(...error.message.split(/\n(?=[^\n]+:\d+:\d+: )/));
    return [];
  };
  const surroundings = { catalog: loadCatalog(), runPath: host.run_path };
  const configs = STAGES.flatMap((stage) => findSandboxes(stage, path.join(host.run_path, stage), noting));
  const plans = (
    await Promise.all(configs.map((config) => planSandbox(config, host, surroundings).catch(noting)))
  ).flat();
  return { plans, faults: inReadingOrder([...faults, ...sharedFiles(plans)]) };
}

function filesIn(folder: string): string[] {
  try {
    return fs
      .readdirSync(folder)
      .filter((file) => !IGNORED.test(file))
      .sort();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw new UserError(
      `${shown(folder)}: ${codeOf(error) === "ENOTDIR" ? "it must be a folder" : `cannot be read: ${causeOf(error)}`}`,
    );
  }
}

/** The sandboxes in `run/outputs/` would never run, and nothing else would say so. */
function misnamedFolders(runPath: string): string[] {
  return filesIn(runPath).flatMap((name) => {
    const stage = STAGES.find((known) => [known, PLURALS[known]].includes(name.toLowerCase()));
    if (stage === undefined || fs.existsSync(path.join(runPath, stage))) return [];
    return `${shown(path.join(runPath, name))}: no sandbox is read from here; rename it to "${stage}"`;
  });
}

function findSandboxes(stage: StageName, folder: string, noting: (error: unknown) => []): SandboxConfig[] {
  const files = filesIn(folder);
  const configs: SandboxConfig[] = [];
  const names = new Set<string>();
  const nameOf = (file: string): string => `${stage}.${path.parse(file).name}`;
  const nameTaken = (file: string): UserError =>
    new UserError(`${shown(path.join(folder, file))}:1:1: there is another sandbox named ${nameOf(file)}; rename one`);

  for (const file of files.filter((name) => /\.(?:toml|cfg)$/i.test(name))) {
    try {
      if (names.has(nameOf(file))) throw nameTaken(file);
      names.add(nameOf(file));
      if (/\.cfg$/i.test(file)) throw new UserError(`${shown(path.join(folder, file))}:1:1: write this config as TOML`);
      configs.push({ ...readConfigFile(path.join(folder, file)), stage, folder, name: nameOf(file) });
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
    // Its config could not be read. Loaded without it, the script would show faults that it does not have.
    if (!namesake && names.has(nameOf(file))) continue;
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
    } else noting(nameTaken(file));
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
