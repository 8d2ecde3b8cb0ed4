/** From what a user wants to try (a script, a config, a sandbox, a module or a plugin) to a plan for a trial. */
import fs from "node:fs";
import path from "node:path";
import { is_record } from "../../sandbox-api/message/message.ts";
import type { ModuleKind } from "../../sandbox-api/spec/define.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import type { Drafts } from "../bundle/bundle.ts";
import type { ConfigFile, Table } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import { type Places, placeOf } from "../config/places.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { translateSandbox } from "../hindsight/translate-sandbox.ts";
import { shown } from "../paths.ts";
import { type Catalog, loadCatalog } from "../plan/catalog.ts";
import { findSandboxes } from "../plan/find-sandboxes.ts";
import { isScriptPath, SCRIPT_ENDINGS, tableNameOf } from "../plan/module-name.ts";
import type { Plan } from "../plan/plan.ts";
import { planSandbox, type SandboxConfig } from "../plan/plan-sandbox.ts";
import { UserError } from "../user-error.ts";
import { kindOfScript } from "./script-kind.ts";

export type SubjectKind = StageName | ModuleKind;

export interface Subject {
  /** The path of a script or a config; or a name, as in `input.web`, `decoders.json` or that of an analysis plugin. */
  name: string;
  /** Where a path starts; by default, the working directory. */
  folder?: string;
  /** By default, a script's exports tell it, and a config's folder. */
  kind?: SubjectKind;
  /** Its `options`, and in `config` keys that replace those of its sandbox. `subject` has the place of `name`. */
  overrides?: ConfigFile;
}

export interface PlannedSubject {
  /** A decoder's is an input. A filter's is an output that encodes what passes as JSON, and an encoder's an output. */
  plan: Plan;
  kind: SubjectKind;
}

interface Found {
  kind: SubjectKind;
  config: SandboxConfig;
  /** Where the subject's options go in the config. */
  optionsAt: KeyPath;
  /** Of the user's own script. */
  file?: string;
}

export const CONFIG_ENDINGS = [".toml", ".cfg"];

export const STAND_INS = { input: { plugin: "file", path: "-" }, output: { plugin: "stdout" } };

/** Throws a `UserError` for a fault of a config. A script that does not build is a plan that stops at once. */
export async function planSubject(
  subject: Subject,
  host: HostConfig,
  { catalog = loadCatalog(host.run_path), drafts }: { catalog?: Catalog; drafts?: Drafts } = {},
): Promise<PlannedSubject> {
  const { overrides = { values: {}, places: { "[]": subject.name } } } = subject;
  const place = placeOf(overrides.places, ["subject"]);
  const refuse = (text: string): never => {
    throw new UserError(subject.overrides ? `${place}: ${text}` : text);
  };
  const isPath = isScriptPath(subject.name) || CONFIG_ENDINGS.includes(path.extname(subject.name));
  const found = isPath ? await findFile(subject, drafts, refuse) : findName(subject.name, host, catalog, refuse);
  const ordinary = found.config.isLua ? translateSandbox(found.config, catalog) : found.config;
  const config = withOverrides({ ...found, config: ordinary }, overrides, place);
  // A script elsewhere may import what is beside it.
  const moreFolders = found.file ? [path.dirname(found.file), "node_modules"] : [];
  const plan = await planSandbox(config, host, { catalog, runPath: host.run_path, moreFolders, drafts });
  return { plan, kind: found.kind };
}

async function findFile(subject: Subject, drafts: Drafts | undefined, refuse: (text: string) => never): Promise<Found> {
  const file = path.resolve(subject.folder ?? ".", subject.name);
  const { dir, name, ext } = path.parse(file);
  const stage = STAGES.find((known) => known === path.basename(dir));
  if (!drafts?.has(file) && !fs.statSync(file, { throwIfNoEntry: false })?.isFile()) {
    refuse(`there is no file ${shown(file)}`);
  }
  if (CONFIG_ENDINGS.includes(ext)) {
    const kind = STAGES.find((known) => known === subject.kind) ?? stage;
    if (!kind) return refuse(`${shown(file)} is in no input/, analysis/ or output/, so its kind must be given`);
    const config = configsIn(kind, dir, name).find((one) => one.name === `${kind}.${name}`);
    return config ? ofSandbox(config) : refuse(`${shown(file)} is no sandbox's config`);
  }
  if (!SCRIPT_ENDINGS.includes(ext)) refuse(`${shown(file)} is neither a script nor a config`);

  const kind = subject.kind ?? (await kindOfScript(file, drafts?.get(file))) ?? stage ?? "analysis";
  if (kind === "decoder" || kind === "filter" || kind === "encoder") return { ...ofModule(file, kind), file };
  const own = `${kind}.${name}`;
  const naming = configsIn(kind, dir, name).filter(
    ({ values }) => path.resolve(dir, String(values.filename ?? "")) === file,
  );
  const chosen = naming.find((config) => config.name === own) ?? naming[0];
  if (chosen?.name !== own && naming.length > 1) {
    refuse(`${naming.map((config) => config.name).join(" and ")} run ${shown(file)}; name the config of one`);
  }
  const bare = { stage: kind, name: own, folder: dir, values: { filename: name + ext }, places: {} };
  return { ...ofSandbox(chosen ?? bare), file };
}

function findName(name: string, host: HostConfig, catalog: Catalog, refuse: (text: string) => never): Found {
  const [, prefix, rest = ""] = /^(\w+)\.(.+)$/.exec(name) ?? [];
  const kind = (["decoder", "filter", "encoder"] as const).find((known) => `${known}s` === prefix);
  const moduleKind = catalog.modules.get(name)?.spec.kind ?? kind;
  if (moduleKind) return ofModule(name, moduleKind);

  const stage = STAGES.find((known) => known === prefix);
  const config = stage && configsIn(stage, path.join(host.run_path, stage), rest).find((one) => one.name === name);
  if (config) return ofSandbox(config);

  const plugins = catalog.plugins.filter((plugin) => plugin.kind === "analysis").map((plugin) => plugin.name);
  if (plugins.includes(name)) {
    return ofSandbox({ stage: "analysis", name: "analysis.test", folder: ".", values: { plugin: name }, places: {} });
  }
  const sandboxes = STAGES.flatMap((known) => configsIn(known, path.join(host.run_path, known), ""));
  const names = [...catalog.modules.keys(), ...plugins, ...sandboxes.map((one) => one.name)];
  const longer = names.filter((known) => known.slice(known.indexOf(".") + 1) === name).sort();
  const hint = longer.length > 0 ? `; did you mean "${longer.join('" or "')}"?` : suggestion(name, names);
  return refuse(`there is no sandbox, module or analysis plugin "${name}"${hint}`);
}

/** Also those that are switched off. Only the faults of the one called `wanted` matter. */
function configsIn(stage: StageName, folder: string, wanted: string): SandboxConfig[] {
  const noting = (name: string, fault: UserError): void => {
    if (name === `${stage}.${wanted}`) throw fault;
  };
  return findSandboxes(stage, folder, noting, [], { heedsOff: false });
}

function ofSandbox(config: SandboxConfig): Found {
  const { stage } = config;
  const { filename, ...rest } = config.values;
  // An input or output script cannot be tried, but its chain can.
  const isChainOnly = stage !== "analysis" && filename !== undefined && ("chain" in rest || "decoder_module" in rest);
  const values = isChainOnly ? { ...rest, ...STAND_INS[stage] } : config.values;
  const file = typeof filename === "string" ? path.resolve(config.folder, filename) : undefined;
  return { kind: stage, config: { ...config, values }, optionsAt: "plugin" in values ? [] : ["options"], file };
}

function ofModule(module: string, kind: ModuleKind): Found {
  const stage = kind === "decoder" ? "input" : "output";
  const naming =
    kind === "filter" ? { chain: [{ module }], encoder_module: "encoders.json" } : { [`${kind}_module`]: module };
  const values = { ...STAND_INS[stage], ...naming };
  const config: SandboxConfig = { stage, name: `${stage}.test`, folder: ".", values, places: {} };
  return { kind, config, optionsAt: [tableNameOf(module)] };
}

function withOverrides({ config, optionsAt }: Found, overrides: ConfigFile, place: string): SandboxConfig {
  const options = overrides.values.options as Table | undefined;
  const values: Table = { ...config.values, ...(overrides.values.config as Table | undefined) };
  const [table] = optionsAt;
  if (table === undefined) Object.assign(values, options);
  else if (options) values[table] = { ...(is_record(values[table]) && values[table]), ...options };

  const places: Places = { "[]": place, ...config.places };
  for (const [json, at] of Object.entries(overrides.places)) {
    const [first, ...keys] = JSON.parse(json) as KeyPath;
    if (first === "config" && keys.length > 0) places[JSON.stringify(keys)] = at;
    else if (first === "options" && keys.length > 0) places[JSON.stringify([...optionsAt, ...keys])] = at;
  }
  return { ...config, values, places };
}
