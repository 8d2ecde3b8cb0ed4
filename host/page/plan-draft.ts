/** From what a browser has sent to a plan that reads no file, and knows no secret, that the browser may not. */
import path from "node:path";
import { parseConfig, type Table } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { placeOf } from "../config/places.ts";
import { isInside } from "../paths.ts";
import type { Catalog } from "../plan/catalog.ts";
import { SCRIPT_ENDINGS } from "../plan/module-name.ts";
import type { Plan } from "../plan/plan.ts";
import { planSandbox } from "../plan/plan-sandbox.ts";
import { STAND_INS } from "../probe/subject.ts";
import { UserError } from "../user-error.ts";
import type { Draft } from "./api.ts";
import { isTried } from "./shown-config.ts";
import { configOf, isOwnScript } from "./source.ts";

const MAX_MEMORY_MIB = 256;

/** `sandbox` is the one that the draft began as. Its options may go on naming the files that they name there. */
export async function planDraft(
  { stage, config, files }: Draft,
  sandbox: string | undefined,
  host: HostConfig,
  catalog: Catalog,
): Promise<Plan> {
  const { values, places } = parseConfig(config, "config", true);
  const standIn = stage === "analysis" ? {} : STAND_INS[stage];
  const refused = Object.keys(values).find(
    (key) => !isTried(key) || (stage !== "analysis" && (key in standIn || key === "filename")),
  );
  if (refused) throw new UserError(`${placeOf(places, [refused])}: the workbench does not take ${refused}; remove it`);

  const drafts = new Map(Object.entries(files).map(([name, text]) => [draftPath(name, host), withoutSourceMap(text)]));
  const named = sandbox === undefined ? new Set() : await filesNamedBy(sandbox, host, catalog);
  const name = sandbox?.startsWith(`${stage}.`) ? sandbox : `${stage}.workbench`;
  const folder = path.join(host.run_path, stage);
  const plan = await planSandbox({ stage, name, folder, places, values: { ...values, ...standIn } }, limitsOnly(host), {
    catalog,
    runPath: host.run_path,
    drafts,
    mayLoad: (file) => isOwnScript(file, host),
    mayRead: (naming) => named.has(naming),
  });
  if (plan.settings.memory_limit > MAX_MEMORY_MIB << 20) {
    const place = placeOf(places, ["memory_limit"]);
    throw new UserError(`${place}: in the workbench, set a memory_limit of at most ${MAX_MEMORY_MIB}MiB`);
  }
  return plan;
}

function draftPath(name: string, { run_path }: HostConfig): string {
  const file = path.resolve(run_path, name);
  if (isInside(run_path, file) && SCRIPT_ENDINGS.includes(path.extname(file))) return file;
  throw new UserError(`${name} is not the path of a script in the run directory`);
}

/** The bundler would read the file that such a comment names, and quote it in an error. */
function withoutSourceMap(text: string): string {
  return text.replaceAll("sourceMappingURL=", "sourceMappingURL ");
}

async function filesNamedBy(sandbox: string, host: HostConfig, catalog: Catalog): Promise<Set<string>> {
  const named = new Set<string>();
  const refuseAndNote = (naming: string): boolean => !named.add(naming);
  const surroundings = { catalog, runPath: host.run_path, mayRead: refuseAndNote };
  await planSandbox(configOf(sandbox, host, catalog), host, surroundings).catch((error) => {
    if (!(error instanceof UserError)) throw error;
  });
  return named;
}

/** The other defaults may hold secrets, and a script can read its settings. */
function limitsOnly(host: HostConfig): HostConfig {
  const tables = Object.entries(host.file.values).filter(([key]) => key.endsWith("_defaults"));
  const limitsIn = (table: unknown): Table =>
    Object.fromEntries(Object.entries(table as Table).filter(([key]) => /_limit$|^ticker_interval$/.test(key)));
  const values = Object.fromEntries(tables.map(([key, table]) => [key, limitsIn(table)]));
  return { ...host, file: { ...host.file, values } };
}
