/** An extension's package.json. Anyone may have written it. */
import fs from "node:fs";
import path from "node:path";
import { describe } from "../../sandbox-api/message/describe.ts";
import { is_record } from "../../sandbox-api/message/message.ts";
import type { Table } from "../config/config-file.ts";
import { isInside } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";

/** The version of the script API and of the manifest's format. */
export const API_VERSION = 1;

/** By this, a registry's search finds extensions. */
export const KEYWORD = "hindcast-extension";

/** What a build says of the modules that it has made. */
export const MANIFEST = "dist/manifest.json";

const PACKAGE_NAME = /^(?:@[a-z0-9][\w.-]*\/)?[a-z0-9][\w.-]*$/;
const VERSION = /^\d+\.\d+\.\d+(?:[-+][\w.+-]+)?$/;
const MAX_FILE_SIZE = 16 << 20;
const MAX_NESTING = 32;

export interface PackageFile extends Table {
  name: string;
  version: string;
  /** `modules` are the sources of its decoders, filters, encoders and plugins. */
  hindcast: { api: number; modules?: string[] };
}

export function isPackageName(name: unknown): name is string {
  return typeof name === "string" && PACKAGE_NAME.test(name);
}

export function readPackageFile(folder: string): PackageFile {
  return checkPackageFile(readJson(folder, "package.json"));
}

function checkPackageFile(file: Table): PackageFile {
  const { name, version, hindcast } = file;
  if (!is_record(hindcast)) throw new UserError('it is no extension: its package.json has no "hindcast" section');
  if (!isPackageName(name)) throw new UserError(`its name is ${describe(name)}, which is no package's name`);
  if (typeof version !== "string" || !VERSION.test(version)) {
    throw new UserError(`its version is ${describe(version)}; it must be like "1.0.0"`);
  }
  const { api, modules = [] } = hindcast;
  if (api === undefined) throw new UserError(`its package.json needs "api": ${API_VERSION} in the "hindcast" section`);
  if (api !== API_VERSION) {
    const advice = typeof api === "number" && api > API_VERSION ? "upgrade Hindcast, or use" : "use";
    throw new UserError(
      `it needs API version ${describe(api)}, and this Hindcast has ${API_VERSION}; ${advice} another version of it`,
    );
  }
  if (!Array.isArray(modules) || modules.some((source) => typeof source !== "string")) {
    throw new UserError("hindcast.modules in its package.json must be a list of paths");
  }
  return file as PackageFile;
}

/** The real path of a file that a package names. Neither `..` nor a link may lead out of the package. */
export function fileOf(folder: string, name: string): string {
  try {
    const file = fs.realpathSync(path.resolve(folder, name));
    if (!isInside(fs.realpathSync(folder), file)) throw new Error("it is outside the package");
    const stat = fs.statSync(file);
    if (!stat.isFile()) throw new Error("it is not a file");
    if (stat.size > MAX_FILE_SIZE) throw new Error("it is larger than 16 MiB");
    return file;
  } catch (error) {
    throw new UserError(`cannot read its ${name}: ${causeOf(error)}`);
  }
}

export function readJson(folder: string, name: string): Table {
  const file = fileOf(folder, name);
  try {
    const value: unknown = JSON.parse(fs.readFileSync(file, "utf8").replace(/^\ufeff/, ""));
    if (!is_record(value)) throw new Error("it is not a JSON object");
    if (nestsDeeper(value, MAX_NESTING)) throw new Error(`it nests deeper than ${MAX_NESTING}`);
    return value;
  } catch (error) {
    throw new UserError(`cannot read its ${name}: ${causeOf(error)}`);
  }
}

function nestsDeeper(value: unknown, limit: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return limit === 0 || Object.values(value).some((member) => nestsDeeper(member, limit - 1));
}
