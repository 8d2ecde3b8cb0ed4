/** Finds the plugin that a sandbox's config names. */
import { option } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import type { Table } from "../config/config-file.ts";
import { IDENTITY_KEYS, STAGE_KEYS, type StageName } from "../config/sandbox-keys.ts";
import { claimOf } from "../extension/extension.ts";
import { type Catalog, whyMissing } from "./catalog.ts";
import type { PluginSpec } from "./plugin.ts";

export function whyPluginIsMissing(kind: StageName, { plugin }: Table, catalog: Catalog): string | undefined {
  if (typeof plugin !== "string" || catalog.plugins.some((spec) => spec.kind === kind && spec.name === plugin)) return;
  return whyMissing(catalog, claimOf({ kind, name: plugin }));
}

/** For the plugin of an extension that does not load. Whatever the config gives may be one of its options. */
export function standIn(kind: StageName, values: Table): PluginSpec {
  const own = Object.keys(values).filter((key) => !(key in IDENTITY_KEYS || key in STAGE_KEYS[kind]));
  const options = Object.fromEntries(own.map((key) => [key, option.any("")]));
  return { kind, name: String(values.plugin), summary: "", options };
}

export function findPlugin(
  stage: StageName,
  values: Table,
  catalog: Catalog,
  refuse: (problems: Problem[]) => void,
): PluginSpec | undefined {
  if (values.plugin === undefined) return undefined;
  if (values.filename !== undefined) refuse([{ path: ["filename"], message: "give a plugin or a filename, not both" }]);
  const plugins = catalog.plugins.filter(({ kind }) => kind === stage);
  const plugin = plugins.find(({ name }) => name === values.plugin);
  if (!plugin) {
    const names = plugins.map(({ name }) => name);
    const hint =
      suggestion(String(values.plugin), names) ||
      (names.length > 0 ? `; there are: ${names.join(", ")}` : "; name a script's filename");
    refuse([{ path: ["plugin"], message: `there is no ${stage} plugin "${values.plugin}"${hint}` }]);
  }
  return plugin;
}
