/** From the run directory to the plan of every sandbox in it. */
import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { HostConfig } from "../config/host-config.ts";
import { inReadingOrder, placeOf } from "../config/places.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { translateSandbox } from "../hindsight/translate-sandbox.ts";
import { shown } from "../paths.ts";
import { UserError } from "../user-error.ts";
import { loadCatalog } from "./catalog.ts";
import { areUnchanged } from "./dependencies.ts";
import { findSandboxes, foreignConfigs, misnamedFolders, type Noting } from "./find-sandboxes.ts";
import type { Plan } from "./plan.ts";
import { planSandbox, type SandboxConfig } from "./plan-sandbox.ts";

export interface RunPlan {
  /** Of the sound configs. */
  plans: Plan[];
  /** Of all the others, each with its `file:line:column`. */
  faults: string[];
  /** The same, by sandbox. */
  faultsOf: Map<string, string[]>;
  /** What is wrong with the installed extensions, whether or not a sandbox uses them. */
  warnings: string[];
}

/** Each plan's config, to tell whether it has changed. */
const configOf = new WeakMap<Plan, SandboxConfig>();

/** In a running host, `running` are its plans, and those in `reusable` are kept where their files are unchanged. */
export async function planRun(host: HostConfig, running: Plan[] = [], reusable = running): Promise<RunPlan> {
  if (!fs.existsSync(host.run_path)) {
    throw new UserError(`there is no run directory at ${shown(host.run_path)}; "hindcast init" writes one`);
  }
  const faultsOf = new Map<string, string[]>();
  const noting: Noting = (name, { message }) => {
    faultsOf.set(name, [...(faultsOf.get(name) ?? []), ...message.split(/\n(?=[^\n]+:\d+:\d+: )/)]);
  };
  const surroundings = { catalog: loadCatalog(host.run_path), runPath: host.run_path };
  const plan = async (config: SandboxConfig): Promise<Plan | []> => {
    const kept = reusable.find(({ name }) => name === config.name);
    if (kept && !kept.scriptError && isDeepStrictEqual(configOf.get(kept), config) && areUnchanged(kept.dependencies))
      return kept;
    try {
      const ordinary = config.isLua ? translateSandbox(config, surroundings.catalog) : config;
      const made = await planSandbox(ordinary, host, surroundings);
      configOf.set(made, config);
      return made;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      noting(config.name, error);
      return [];
    }
  };
  const misnamed = misnamedFolders(host.run_path);
  const configs = STAGES.flatMap((stage) => findSandboxes(stage, path.join(host.run_path, stage), noting, running));
  const plans = (await Promise.all(configs.map(plan))).flat();
  checkSharedFiles(plans, running, noting);
  const warnings = [...surroundings.catalog.faults.map(({ text }) => text), ...foreignConfigs(host.run_path)];
  return { plans, faults: inReadingOrder([...misnamed, ...[...faultsOf.values()].flat()]), faultsOf, warnings };
}

/** What was ignored or changed in the configs of the host and of these sandboxes. */
export function notesOn(host: HostConfig, plans: Plan[]): string[] {
  return [...(host.file.notes ?? []), ...plans.flatMap(({ notes }) => notes)];
}

/** After a crash, two outputs could not tell whose bytes are at the end of the file. One that is running has it first. */
function checkSharedFiles(plans: Plan[], running: Plan[], noting: Noting): void {
  const writers = new Map<string, string>();
  const isRunning = (plan: Plan): number => Number(running.some(({ fingerprint }) => fingerprint === plan.fingerprint));
  for (const { stage, plugin, name, places } of plans.toSorted((a, b) => isRunning(b) - isRunning(a))) {
    if (stage !== "output" || plugin?.name !== "file") continue;
    const file = path.resolve(plugin.options.path as string);
    const other = writers.get(file);
    writers.set(file, name);
    if (other === undefined || file.startsWith("/dev/")) continue;
    const advice = "give each output its own file";
    noting(name, new UserError(`${placeOf(places, ["path"])}: ${other} writes ${shown(file)} too; ${advice}`));
  }
}
