/** A sandbox's config and scripts, as the page shows them and the workbench starts from them. */
import fs from "node:fs";
import path from "node:path";
import type { HostConfig } from "../config/host-config.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { tomlText } from "../config/toml-text.ts";
import { translateSandbox } from "../hindsight/translate-sandbox.ts";
import { isInside, shown } from "../paths.ts";
import type { Catalog } from "../plan/catalog.ts";
import { findSandboxes } from "../plan/find-sandboxes.ts";
import { SCRIPT_ENDINGS } from "../plan/module-name.ts";
import { configNameOf } from "../plan/plan.ts";
import { planSandbox, type SandboxConfig } from "../plan/plan-sandbox.ts";
import { masked } from "../plan/secrets.ts";
import { UserError } from "../user-error.ts";
import type { Source } from "./api.ts";
import { shownConfig } from "./shown-config.ts";

const MAX_FILE_BYTES = 256 << 10;
const MAX_FILES = 20;

export function configOf(sandbox: string, host: HostConfig, catalog: Catalog): SandboxConfig {
  const name = configNameOf(sandbox);
  const stage = STAGES.find((known) => name.startsWith(`${known}.`));
  // The fault itself may quote a secret.
  const noting = (faulty: string): void => {
    if (faulty === name) throw new UserError(`the config of ${name} cannot be read; "hindcast check" says why`);
  };
  const configs = stage ? findSandboxes(stage, path.join(host.run_path, stage), noting, [], { heedsOff: false }) : [];
  const config = configs.find((one) => one.name === name);
  if (!config) throw new UserError(`there is no sandbox ${name} in ${shown(host.run_path)}`);
  return config.isLua ? translateSandbox(config, catalog) : config;
}

/** Whether a file is a script that lies in the run directory, also once its links are followed. */
export function isOwnScript(file: string, { run_path }: HostConfig): boolean {
  if (!fs.existsSync(file)) return false;
  const real = fs.realpathSync(file);
  return SCRIPT_ENDINGS.includes(path.extname(real)) && isInside(fs.realpathSync(run_path), real);
}

export async function sourceOf(sandbox: string, host: HostConfig, catalog: Catalog): Promise<Source> {
  const config = configOf(sandbox, host, catalog);
  const { values, secrets } = shownConfig(config, catalog);
  const plan = await planSandbox(config, host, { catalog, runPath: host.run_path }).catch((error) => {
    if (!(error instanceof UserError)) throw error;
  });
  const read = plan ? [...plan.dependencies.keys()] : [path.resolve(config.folder, String(config.values.filename))];
  const scripts = read.filter((file) => isOwnScript(file, host) && fs.statSync(file).size <= MAX_FILE_BYTES);
  const files = scripts.slice(0, MAX_FILES).map((file) => {
    const name = path.relative(fs.realpathSync(host.run_path), fs.realpathSync(file));
    return [name, masked(fs.readFileSync(file, "utf8"), secrets)];
  });
  return {
    stage: config.stage,
    config: tomlText(values, 1),
    files: Object.fromEntries(files),
    folder: shown(host.run_path),
  };
}
