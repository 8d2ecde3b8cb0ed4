/** What is installed: the stock plugins, and the extensions' modules and libraries. It runs none of their code. */
import fs from "node:fs";
import type { ModuleSpec } from "../../sandbox-api/spec/define.ts";
import { bundledExtensions, claimOf, type Extension, intendedClaims, readExtension } from "../extension/extension.ts";
import { installRecords, isExtension, listedPackages, packageFolder, projectOf } from "../extension/project.ts";
import { installed } from "../installation.ts";
import { causeOf } from "../user-error.ts";
import { type Dependencies, note } from "./dependencies.ts";
import type { PluginSpec } from "./plugin.ts";

/** Why some of what a user has installed cannot be used. Only the sandboxes that name it are held up. */
export interface ExtensionFault {
  /** The package that does not load at all. */
  broken?: string;
  /** The names that are missing because of it; absent if they cannot be told. */
  claims: string[] | undefined;
  text: string;
}

export interface Catalog {
  plugins: PluginSpec[];
  modules: Map<string, { file: string; spec: ModuleSpec }>;
  libraries: Map<string, string>;
  extensions: Extension[];
  faults: ExtensionFault[];
  /** The files that change when an extension is added or removed. */
  dependencies: Dependencies;
}

/** Without a run directory, only what comes with Hindcast. `candidate` counts as installed, in place of its namesake. */
export function loadCatalog(runPath?: string, candidate?: Extension): Catalog {
  const catalog: Catalog = {
    plugins: JSON.parse(fs.readFileSync(installed("dist/plugins.json"), "utf8")),
    modules: new Map(),
    libraries: new Map(),
    extensions: [],
    faults: [],
    dependencies: new Map(),
  };
  const byName = new Map(bundledExtensions().map((extension) => [extension.name, extension]));
  if (runPath !== undefined) findInstalled(projectOf(runPath), byName, catalog);
  if (candidate) byName.set(candidate.name, candidate);
  catalog.extensions = [...byName.values()].sort((a, b) => Number(b.isBundled) - Number(a.isBundled));

  const owners = new Map<string, Extension | undefined>(catalog.plugins.map((spec) => [claimOf(spec), undefined]));
  const withheld = new Set<string>();
  for (const extension of catalog.extensions) {
    for (const claim of extension.modules.map(({ spec }) => claimOf(spec))) {
      if (!owners.has(claim)) {
        owners.set(claim, extension);
        continue;
      }
      const owner = owners.get(claim);
      // What comes with Hindcast keeps its name. Between two of the user's, any choice would be a guess.
      if (owner && !owner.isBundled) withheld.add(claim);
      catalog.faults.push({ claims: [claim], text: clashText(claim, owner?.name, extension.name) });
    }
  }
  for (const extension of catalog.extensions) {
    for (const { file, spec } of extension.modules) {
      if (owners.get(claimOf(spec)) !== extension || withheld.has(claimOf(spec))) continue;
      if (spec.kind === "decoder" || spec.kind === "filter" || spec.kind === "encoder") {
        catalog.modules.set(spec.name, { file, spec });
      } else catalog.plugins.push({ ...spec, script: file });
    }
    if (extension.library) catalog.libraries.set(extension.name, extension.library);
  }
  return catalog;
}

/** Why the catalog lacks a name, if an extension's fault is or may be the cause. */
export function whyMissing({ faults }: Catalog, claim: string): string | undefined {
  const known = faults.find(({ claims }) => claims?.includes(claim));
  const suspect = faults.find(({ claims }) => claims === undefined);
  if (known) return `${claim} cannot be used: ${known.text}`;
  return suspect && `there is no ${claim}, perhaps because ${suspect.text}`;
}

function clashText(claim: string, owner: string | undefined, other: string): string {
  return `${owner ?? "Hindcast itself"} and ${other} both provide ${claim}; only one package can`;
}

/** An installed package replaces the bundled one of its name, even if it is broken: nobody asked for the older code. */
function findInstalled(project: string, byName: Map<string, Extension>, { faults, dependencies }: Catalog): void {
  for (const file of installRecords(project)) note(dependencies, file);
  let names: string[] = [];
  try {
    names = [...listedPackages(project).keys()];
  } catch (error) {
    faults.push({ claims: undefined, text: `the installed extensions are unknown: ${causeOf(error)}` });
  }
  for (const name of names) {
    const folder = packageFolder(project, name);
    const replaced = byName.get(name);
    if (!replaced && !isExtension(folder)) continue;
    try {
      if (!fs.existsSync(folder)) throw new Error('it is listed in package.json, and not installed; run "npm ci"');
      byName.set(name, { ...readExtension(folder), name });
    } catch (error) {
      byName.delete(name);
      const claims = intendedClaims(folder) ?? replaced?.modules.map(({ spec }) => claimOf(spec));
      faults.push({ broken: name, claims, text: `the extension ${name} does not load: ${causeOf(error)}` });
    }
  }
}
