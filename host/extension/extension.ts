/** A built extension, as its files describe it. None of its code runs here. */
import fs from "node:fs";
import path from "node:path";
import { is_record } from "../../sandbox-api/message/message.ts";
import type { ExtensionSpec } from "../../sandbox-api/spec/define.ts";
import { installed } from "../installation.ts";
import { UserError } from "../user-error.ts";
import { fileOf, MANIFEST, readJson, readPackageFile } from "./package-file.ts";
import { checkSpec } from "./spec-check.ts";

/** Its paths start at `dist/`. */
export interface Manifest {
  name: string;
  modules: { file: string; spec: ExtensionSpec }[];
  library?: string;
}

/** Its paths are absolute. */
export interface Extension extends Manifest {
  folder: string;
  isBundled: boolean;
}

/** As `hindcast help` has it: `decoders.json`, `analyses.top`. No two extensions may have one in common. */
export function claimOf({ kind, name }: { kind: unknown; name: string }): string {
  if (kind === "analysis") return `analyses.${name}`;
  return kind === "input" || kind === "output" ? `${kind}s.${name}` : name;
}

/** These are our own, and every command reads them all, so they are not checked. */
export function bundledExtensions(): Extension[] {
  return fs.readdirSync(installed("extensions")).flatMap((entry) => {
    const folder = installed("extensions", entry);
    if (!fs.existsSync(path.join(folder, MANIFEST))) return [];
    const { name, modules, library }: Manifest = JSON.parse(fs.readFileSync(path.join(folder, MANIFEST), "utf8"));
    return {
      name,
      folder,
      isBundled: true,
      modules: modules.map(({ file, spec }) => ({ file: path.join(folder, "dist", file), spec })),
      library: library && path.join(folder, "dist", library),
    };
  });
}

/** Throws a `UserError` that says what is wrong with "it". */
export function readExtension(folder: string): Extension {
  const { name } = readPackageFile(folder);
  if (!fs.existsSync(path.join(folder, MANIFEST))) {
    throw new UserError(`it is not built: it has no ${MANIFEST}, which "hindcast ext pack" writes`);
  }
  const { modules, library } = readJson(folder, MANIFEST);
  if (!Array.isArray(modules) || !modules.every(is_record)) throw new UserError(`its ${MANIFEST} lists no modules`);
  const built = (file: unknown): string => {
    if (typeof file !== "string" || !file.endsWith(".js")) throw new UserError(`its ${MANIFEST} must name .js files`);
    return fileOf(folder, path.join("dist", file));
  };
  const extension = {
    name,
    folder,
    isBundled: false,
    modules: modules.map(({ file, spec }) => ({ spec: checkSpec(spec), file: built(file) })),
    library: library === undefined ? undefined : built(library),
  };
  const claims = new Set<string>();
  for (const claim of extension.modules.map(({ spec }) => claimOf(spec))) {
    if (claims.has(claim)) throw new UserError(`two of its modules are named ${claim}`);
    claims.add(claim);
  }
  if (claims.size === 0 && library === undefined) throw new UserError("it has no module and no library");
  checkInjectLimits(extension);
  return extension;
}

/** Limits are the operator's. Only another version of a bundled package may set one, and no higher than that does. */
function checkInjectLimits({ name, modules }: Extension): void {
  const highest = (some: Manifest["modules"] = []): number =>
    Math.max(0, ...some.map(({ spec }) => ("inject_limit" in spec && spec.inject_limit) || 0));
  const asked = highest(modules);
  if (asked > 0 && asked > highest(bundledExtensions().find((bundled) => bundled.name === name)?.modules)) {
    throw new UserError(`a spec of its has an inject_limit of ${asked}; only a config can raise a limit`);
  }
}

/** What a package that does not load was meant to provide, if that can still be told. */
export function intendedClaims(folder: string): string[] | undefined {
  try {
    return (readJson(folder, MANIFEST) as unknown as Manifest).modules.map(({ spec }) => claimOf(spec));
  } catch {
    return undefined;
  }
}
