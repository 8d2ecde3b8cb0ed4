/** Finds the modules that one sandbox's config names, and checks their options. */
import fs from "node:fs";
import path from "node:path";
import { get_key, is_record } from "../../sandbox-api/message/message.ts";
import type { UnitSetup } from "../../sandbox-api/runtime/protocol.ts";
import type { ModuleKind, Spec } from "../../sandbox-api/spec/define.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { type Linker, type Problem, validate } from "../../sandbox-api/spec/validate.ts";
import type { Table } from "../config/config-file.ts";
import { luaIsNotRun } from "../hindsight/porting.ts";
import { shown } from "../paths.ts";
import { whyMissing } from "./catalog.ts";
import { type Dependencies, note } from "./dependencies.ts";
import { isScriptPath, SCRIPT_ENDINGS, tableNameOf } from "./module-name.ts";
import { namesFiles, readOptionFiles } from "./option-files.ts";
import type { PluginSpec } from "./plugin.ts";
import type { Surroundings } from "./surroundings.ts";

const MAX_NESTING = 8;

/** A module as a config names it. */
export interface Reference {
  module: string;
  kinds: ModuleKind[];
  /** Where the name stands in the config. */
  path: KeyPath;
  /** Without options of its own, a module takes the table that is named after it. */
  own?: { options: Table; path: KeyPath };
  /** For the options that the config leaves unset. */
  defaults?: Table;
}

export class UnitBuilder {
  readonly units: UnitSetup[] = [];
  /** For each unit, the file of its code. */
  readonly files: string[] = [];
  readonly optionPaths: KeyPath[] = [];
  readonly problems: Problem[] = [];
  /** The names of the tables that the modules may take options from. */
  readonly tableNames = new Set<string>();
  readonly dependencies: Dependencies;
  /** A module of an extension that does not load. The config is sound, so this holds up no other sandbox. */
  unavailable: Problem | undefined;
  private readonly surroundings: Surroundings;
  private readonly config: Table;
  private readonly configFolder: string;

  constructor(surroundings: Surroundings, config: Table, configFolder: string) {
    this.surroundings = surroundings;
    this.dependencies = new Map(surroundings.catalog.dependencies);
    this.config = config;
    this.configFolder = configFolder;
  }

  /** These return the unit's index. It means nothing once there is a problem. */
  addScript(filename: string, options: Table): number {
    const file = path.resolve(this.configFolder, filename);
    if (filename.endsWith(".lua")) return this.refuse(["filename"], luaIsNotRun(filename));
    if (!SCRIPT_ENDINGS.includes(path.extname(file))) {
      return this.refuse(["filename"], `"${filename}" is not a script; a script is TypeScript or JavaScript`);
    }
    if (!this.exists(file)) return this.refuse(["filename"], `there is no script ${shown(file)}`);
    return this.push({ name: shown(file), kind: "script", isUserCode: true, options, links: {} }, file, ["options"]);
  }

  /** A script that exports `shard`. */
  addSharder(module: string): number {
    const file = this.findUserModule(module);
    if (!file) return this.refuse(["sharding"], `there is no script ${module}`);
    return this.push({ name: shown(file), kind: "sharder", isUserCode: true, options: {}, links: {} }, file, [
      "sharding",
    ]);
  }

  addModule({ module, kinds, path: namePath, own, defaults }: Reference, depth = 0): number {
    const tableName = tableNameOf(module);
    this.tableNames.add(tableName);
    const given = own?.options ?? get_key(this.config, tableName) ?? {};
    const optionsPath = own?.path ?? (Object.hasOwn(this.config, tableName) ? [tableName] : namePath);
    if (!is_record(given)) return this.refuse(optionsPath, `${tableName} must be a table of ${module}'s options`);
    const options = { ...defaults, ...given };

    const userFile = this.findUserModule(module);
    if (userFile) {
      const name = isScriptPath(module) ? shown(userFile) : module;
      return this.push({ name, kind: kinds[0]!, isUserCode: true, options, links: {} }, userFile, optionsPath);
    }
    const { modules } = this.surroundings.catalog;
    const found = modules.get(module);
    if (isScriptPath(module)) return this.refuse(namePath, `there is no script ${module}`);
    if (!found) {
      const message = whyMissing(this.surroundings.catalog, module);
      if (message) {
        this.unavailable ??= { path: namePath, message };
        return -1;
      }
      const fitting = [...modules.values()].filter(({ spec }) => kinds.includes(spec.kind));
      const names = fitting.map(({ spec }) => spec.name);
      const hint = suggestion(module, names) || '; "hindcast help" lists them';
      return this.refuse(namePath, `there is no ${kinds.join(" or ")} "${module}"${hint}`);
    }
    const { kind } = found.spec;
    if (!kinds.includes(kind)) return this.refuse(namePath, `${module} is no ${kinds.join(" or ")}`);
    if (depth > MAX_NESTING) return this.refuse(namePath, `${module} leads back to itself`);
    return this.addExtensionUnit(found.spec, kind, found.file, options, optionsPath, depth);
  }

  /** An extension's script. Its options are those keys of the config that its spec has. */
  addPlugin(spec: PluginSpec): number {
    const keys = Object.entries(spec.options).flatMap(([name, { aliases = [] }]) => [name, ...aliases]);
    const options = Object.fromEntries(Object.entries(this.config).filter(([key]) => keys.includes(key)));
    return this.addExtensionUnit(spec, "script", spec.script!, options, [], 0);
  }

  private addExtensionUnit(
    spec: Spec,
    kind: UnitSetup["kind"],
    file: string,
    options: Table,
    optionsPath: KeyPath,
    depth: number,
  ): number {
    const links: UnitSetup["links"] = {};
    const { mayRead } = this.surroundings;
    const link: Linker = (option, value, keys) => {
      const at = [...optionsPath, ...keys];
      if (mayRead && option.type !== "decoder" && namesFiles(option, value)) {
        const naming = JSON.stringify([spec.name, keys, value, option.imports && options[option.imports.folders]]);
        if (!mayRead(naming))
          throw new Error("here it may name only the file that it names in the sandbox's own config");
      }
      links[JSON.stringify(keys)] =
        option.type === "decoder"
          ? { unit: this.addModule(subReference(value, at), depth + 1) }
          : { files: readOptionFiles(option, value, options) };
    };
    for (const problem of validate(spec.options, options, link).problems) {
      this.problems.push({ path: [...optionsPath, ...problem.path], message: problem.message });
    }
    return this.push({ name: spec.name, kind, isUserCode: false, options, links }, file, optionsPath);
  }

  /** `decoders.mine` is `run/modules/decoders/mine.ts`. The user's own module comes before an extension's. */
  private findUserModule(module: string): string | undefined {
    const modules = path.join(this.surroundings.runPath, "modules");
    const candidates = isScriptPath(module)
      ? [process.cwd(), this.configFolder, modules].map((folder) => path.resolve(folder, module))
      : SCRIPT_ENDINGS.map((ending) => path.join(modules, ...module.split(".")) + ending);
    return candidates.find((file) => this.exists(file));
  }

  private exists(file: string): boolean {
    const { drafts, mayLoad } = this.surroundings;
    return drafts?.has(file) || (mayLoad?.(file) !== false && isFile(file));
  }

  private push(unit: UnitSetup, file: string, optionsPath: KeyPath): number {
    note(this.dependencies, file);
    this.files.push(file);
    this.optionPaths.push(optionsPath);
    return this.units.push(unit) - 1;
  }

  private refuse(path: KeyPath, message: string): number {
    this.problems.push({ path, message });
    return -1;
  }
}

function subReference(value: unknown, path: KeyPath): Reference {
  if (typeof value === "string") return { module: value, kinds: ["decoder"], path };
  const { module, options = {}, ...rest } = is_record(value) ? value : ({} as Table);
  if (typeof module !== "string" || !is_record(options) || Object.keys(rest).length > 0) {
    throw new Error('it must be a decoder\'s name, or { module = "decoders.json", options = { … } }');
  }
  return { module, kinds: ["decoder"], path, own: { options, path: [...path, "options"] } };
}

function isFile(file: string): boolean {
  return fs.existsSync(file) && fs.statSync(file).isFile();
}
