/** The folder that holds the run directory. Its package.json lists the user's extensions, among any other packages. */
import fs from "node:fs";
import path from "node:path";
import { is_record } from "../../sandbox-api/message/message.ts";
import type { Table } from "../config/config-file.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";
import { isPackageName, MANIFEST, readJson } from "./package-file.ts";

export function projectOf(runPath: string): string {
  return path.dirname(runPath);
}

export function packageFolder(project: string, name: string): string {
  return path.join(project, "node_modules", name);
}

/** npm writes these last, when it has added, upgraded or removed a package. */
export function installRecords(project: string): string[] {
  return [path.join(project, "package.json"), path.join(project, "node_modules/.package-lock.json")];
}

/** By name, where each comes from: a version, or `file:` and a path. */
export function listedPackages(project: string): Map<string, string> {
  const file = path.join(project, "package.json");
  if (!fs.existsSync(file)) return new Map();
  let json: Table;
  try {
    // It is the operator's own, and may be a link.
    const real = fs.realpathSync(file);
    json = readJson(path.dirname(real), path.basename(real));
  } catch (error) {
    throw new UserError(`${shown(project)}: ${causeOf(error)}`);
  }
  const lists = [json.devDependencies, json.optionalDependencies, json.dependencies].filter(is_record);
  const entries = lists.flatMap((list) => Object.entries(list)).filter(([name]) => isPackageName(name));
  return new Map(entries.map(([name, source]) => [name, String(source)]));
}

/** One whose package.json is damaged still counts, by its manifest. */
export function isExtension(folder: string): boolean {
  try {
    return readJson(folder, "package.json").hindcast !== undefined;
  } catch {
    return fs.existsSync(path.join(folder, MANIFEST));
  }
}

/** The lockfile's hash of a package's tarball. */
export function integrityOf(project: string, name: string): string | undefined {
  const file = ["npm-shrinkwrap.json", "package-lock.json"].find((lock) => fs.existsSync(path.join(project, lock)));
  if (!file) return undefined;
  const { packages } = readJson(project, file) as { packages?: { [place: string]: { integrity?: string } } };
  return packages?.[`node_modules/${name}`]?.integrity;
}
