/** An extension's tarball is complete in itself: installing it fetches nothing else, and starts nothing. */
import fs from "node:fs";
import path from "node:path";
import { extractSync } from "tar";
import type { Table } from "../config/config-file.ts";
import { installed } from "../installation.ts";
import { isInside } from "../paths.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { causeOf, UserError } from "../user-error.ts";
import { type Built, librarySourceOf } from "./build.ts";
import { claimOf, type Extension, readExtension } from "./extension.ts";
import { LICENCE_FILE } from "./notices.ts";
import { KEYWORD, type PackageFile, readPackageFile } from "./package-file.ts";
import { npmPack } from "./programs.ts";

const DEPENDENCIES = ["dependencies", "optionalDependencies", "peerDependencies"];
/** What would have npm install other packages, or put a program on the PATH. */
const REFUSED = [...DEPENDENCIES, "bundleDependencies", "bundledDependencies", "bin"];
const SHRINKWRAP = "npm-shrinkwrap.json";
const NOT_COPIED = ["dist", ".npmrc", "package.json", SHRINKWRAP];

/** npm packs a copy, whose package.json has no scripts. Returns the tarball's path, in `scratch`. */
export function makeTarball(folder: string, { files }: Built, scratch: string): Promise<string> {
  const copy = fs.mkdtempSync(path.join(scratch, "copy-"));
  const isWanted = (file: string): boolean => {
    const stat = fs.lstatSync(file);
    if (NOT_COPIED.includes(path.relative(folder, file)) || file === scratch) return false;
    return (
      stat.isFile() ||
      (stat.isDirectory() && (file === folder || !["node_modules", ".git"].includes(path.basename(file))))
    );
  };
  for (const name of fs.readdirSync(folder)) {
    fs.cpSync(path.join(folder, name), path.join(copy, name), { recursive: true, filter: isWanted });
  }
  fs.mkdirSync(path.join(copy, "dist"));
  for (const [name, content] of files) fs.writeFileSync(path.join(copy, "dist", name), content);
  fs.writeFileSync(path.join(copy, "package.json"), `${JSON.stringify(published(readPackageFile(folder)), null, 2)}\n`);
  // The bundled extensions share one licence file.
  if (isInside(installed("extensions"), folder) && !fs.readdirSync(copy).some((name) => LICENCE_FILE.test(name))) {
    fs.copyFileSync(installed("LICENSE"), path.join(copy, "LICENSE"));
  }
  return npmPack(copy, [], scratch);
}

/** What it depends on is in its bundles by now. */
function published(source: PackageFile): Table {
  const { scripts: _scripts, workspaces: _workspaces, directories: _directories, ...rest } = source;
  const library = librarySourceOf(source);
  const devDependencies = Object.assign({}, source.devDependencies, ...DEPENDENCIES.map((key) => source[key]));
  const withAlso = (list: unknown, item: string): unknown[] => [...new Set([...[list ?? []].flat(), item])];
  return {
    ...Object.fromEntries(Object.entries(rest).filter(([key]) => !REFUSED.includes(key))),
    keywords: withAlso(source.keywords, KEYWORD),
    files: withAlso(source.files, "dist"),
    exports: library && { types: library, default: "./dist/library.js" },
    devDependencies: Object.keys(devDependencies).length > 0 ? devDependencies : undefined,
  };
}

/** Unpacks it in `scratch`, and checks all that can be checked without running it. */
export function openTarball(file: string, scratch: string): Extension {
  const cwd = fs.mkdtempSync(path.join(scratch, "package-"));
  try {
    // As npm does: without the top folder, and without links.
    const filter = (_name: string, { type }: { type: string }): boolean => type.endsWith("File");
    extractSync({ file, cwd, strip: 1, filter, strict: true, preserveOwner: false });
  } catch (error) {
    throw new UserError(`cannot unpack it: ${causeOf(error)}`);
  }
  const extension = readExtension(cwd);
  checkStandsAlone({ ...readPackageFile(cwd), _hasShrinkwrap: fs.existsSync(path.join(cwd, SHRINKWRAP)) });
  return extension;
}

/** For a package.json, or a registry's account of one. A dependency could be a git repository, whose `prepare` npm runs. */
export function checkStandsAlone(described: Table): void {
  const has = (value: unknown): boolean => value === true || Object.keys(value ?? {}).length > 0;
  const found = has(described._hasShrinkwrap) ? SHRINKWRAP : REFUSED.find((key) => has(described[key]));
  if (found) {
    const advice = 'an extension holds all that it needs in its bundles, as "hindcast ext pack" makes them';
    throw new UserError(`it has ${found === "bin" ? 'a "bin"' : found}; ${advice}`);
  }
}

/** Against what comes with Hindcast, and what is installed beside `runPath`. */
export function checkNoClash(extension: Extension, runPath?: string): void {
  const own = extension.modules.map(({ spec }) => claimOf(spec));
  const clashes = loadCatalog(runPath, extension).faults.filter(
    ({ broken, claims }) => broken === undefined && claims?.some((claim) => own.includes(claim)),
  );
  if (clashes.length > 0) throw new UserError(clashes.map(({ text }) => text).join("\n"));
}
