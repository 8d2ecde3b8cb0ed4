/** What is installed: the stock plugins, and the extensions' modules and libraries. It runs none of their code. */
import fs from "node:fs";
import path from "node:path";
import type { ExtensionSpec, ModuleSpec } from "../../sandbox-api/spec/define.ts";
import { installed } from "../installation.ts";
import type { PluginSpec } from "./plugin.ts";

/** An extension's `dist/manifest.json`. */
export interface Manifest {
  name: string;
  modules: { file: string; spec: ExtensionSpec }[];
  library?: string;
}

export interface Catalog {
  plugins: PluginSpec[];
  modules: Map<string, { file: string; spec: ModuleSpec }>;
  libraries: Map<string, string>;
}

export function loadCatalog(): Catalog {
  const read = <T>(file: string): T => JSON.parse(fs.readFileSync(file, "utf8"));
  const catalog: Catalog = { plugins: read(installed("dist/plugins.json")), modules: new Map(), libraries: new Map() };
  for (const folder of fs.readdirSync(installed("extensions"))) {
    const dist = installed("extensions", folder, "dist");
    if (!fs.existsSync(path.join(dist, "manifest.json"))) continue;
    const { name, modules, library } = read<Manifest>(path.join(dist, "manifest.json"));
    for (const { file, spec } of modules) {
      const code = path.join(dist, file);
      if (spec.kind === "decoder" || spec.kind === "filter" || spec.kind === "encoder") {
        catalog.modules.set(spec.name, { file: code, spec });
      } else catalog.plugins.push({ ...spec, script: code });
    }
    if (library) catalog.libraries.set(name, path.join(dist, library));
  }
  return catalog;
}
