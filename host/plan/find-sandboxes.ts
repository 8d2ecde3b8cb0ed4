/** Which sandboxes a run directory has. */
import fs from "node:fs";
import path from "node:path";
import { readConfigFile } from "../config/config-file.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { shown } from "../paths.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { SCRIPT_ENDINGS } from "./module-name.ts";
import type { Plan } from "./plan.ts";
import type { SandboxConfig } from "./plan-sandbox.ts";

/** Editors' temporary files, declarations and tests. */
export const IGNORED = /^[.#]|\.(?:d|test)\.\w+$/;

const PLURALS = { input: "inputs", analysis: "analyses", output: "outputs" };

/** `name` is the sandbox that the fault is about. */
export type Noting = (name: string, fault: UserError) => void;

export function filesIn(folder: string): string[] {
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
export function misnamedFolders(runPath: string): string[] {
  return filesIn(runPath).flatMap((name) => {
    const stage = STAGES.find((known) => [known, PLURALS[known]].includes(name.toLowerCase()));
    if (stage === undefined || fs.existsSync(path.join(runPath, stage))) return [];
    return `${shown(path.join(runPath, name))}: no sandbox is read from here; rename it to "${stage}"`;
  });
}

/** Other shippers' kinds of config, which would be passed over in silence. A script may import JSON. */
export function foreignConfigs(runPath: string): string[] {
  return STAGES.flatMap((stage) =>
    filesIn(path.join(runPath, stage))
      .filter((file) => /\.(?:ya?ml|conf|ini)$/i.test(file))
      .map((file) => `${shown(path.join(runPath, stage, file))} is not read; a config is TOML, and ends in .toml`),
  );
}

/** `running` are the plans that a running host has. */
export function findSandboxes(
  stage: StageName,
  folder: string,
  noting: Noting,
  running: Plan[],
  { heedsOff = true } = {},
): SandboxConfig[] {
  const files = filesIn(folder);
  const nameOf = (file: string): string => `${stage}.${path.parse(file).name}`;
  const off = new Set(files.filter((file) => heedsOff && file.endsWith(".off")).map(nameOf));
  const configs: SandboxConfig[] = [];
  const names = new Set<string>();
  /** The scripts that belong to a config, and so are no sandboxes by themselves. */
  const named = new Set<string>();
  const faultIn = (file: string, text: string): UserError =>
    new UserError(`${shown(path.join(folder, file))}:1:1: ${text}`);
  const nameTaken = (file: string): UserError =>
    faultIn(file, `there is another sandbox named ${nameOf(file)}; rename one`);

  for (const file of files.filter((name) => /\.(?:toml|cfg)$/i.test(name))) {
    const name = nameOf(file);
    const earlier = running.find((plan) => plan.name === name);
    try {
      if (names.has(name)) throw nameTaken(file);
      names.add(name);
      const config = readConfigFile(path.join(folder, file));
      // An editor has cut it to nothing, and is yet to write it. It would be a sound config, of defaults alone.
      if (earlier?.ownKeys.some((key) => key !== "filename") && Object.keys(config.values).length === 0) {
        throw faultIn(file, "it is empty");
      }
      configs.push({ ...config, stage, folder, name });
      named.add(path.resolve(folder, String(config.values.filename)));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      if (!off.has(name)) noting(name, error);
      if (earlier?.settings.filename) named.add(path.resolve(folder, earlier.settings.filename));
    }
  }

  for (const file of stage === "analysis" ? files : []) {
    const script = path.join(folder, file);
    const name = nameOf(file);
    if (!SCRIPT_ENDINGS.includes(path.extname(file)) || named.has(script) || off.has(name)) continue;
    const namesake = configs.find((config) => config.name === name);
    // Its config could not be read. Loaded without it, the script would show faults that it does not have.
    if (!namesake && names.has(name)) continue;
    if (!namesake)
      configs.push({ values: { filename: file }, places: { "[]": `${shown(script)}:1:1` }, stage, folder, name });
    else if (namesake.values.filename === undefined && namesake.values.plugin === undefined) {
      namesake.values.filename = file;
    } else noting(name, nameTaken(file));
  }
  return configs.filter(({ name }) => !off.has(name));
}
