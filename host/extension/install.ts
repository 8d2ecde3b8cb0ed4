/** Adds extensions to the project beside a run directory, and removes them. npm does both, and keeps the lockfile. */
import fs from "node:fs";
import path from "node:path";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { digestOf } from "../bundle/extension-code.ts";
import { replaceDurably } from "../durable.ts";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import { UserError } from "../user-error.ts";
import { bundledExtensions, type Extension, readExtension } from "./extension.ts";
import { type Obtained, obtain } from "./obtain.ts";
import { readPackageFile } from "./package-file.ts";
import { npm, withScratch } from "./programs.ts";
import { isExtension, listedPackages, packageFolder, projectOf } from "./project.ts";
import { checkNoClash } from "./tarball.ts";

/** Holds the tarballs that no registry has, so that `npm ci` can install the same bytes again. */
const VENDOR = "vendor";
const VENDORED = new RegExp(String.raw`^file:(${VENDOR}/[\w.+-]+-[0-9a-f]{12}\.tgz)$`);
const SAVING = ["--save", "--save-exact", "--package-lock", "--package-lock-only=false", "--dry-run=false"];

/** All is checked before npm installs anything. After a failure, the project is as it was. */
export async function addExtension(named: string, runPath: string, log: Log): Promise<Extension> {
  const project = projectOf(runPath);
  if (!fs.existsSync(project)) throw new UserError(`there is no folder ${shown(project)}, where run_path would be`);
  const before = listedPackages(project);
  const undo = undoer(project, ["package.json", "package-lock.json", ".npmrc", "node_modules", VENDOR]);
  let kept: string | undefined;
  return withScratch(async (scratch) => {
    try {
      startProject(project);
      const obtained = await obtain(named, { project, scratch, log });
      const { name } = obtained.extension;
      const folder = packageFolder(project, name);
      if (before.has(name) && fs.existsSync(folder) && !isExtension(folder)) {
        throw new UserError(`it would replace the package ${name}, which is no extension`);
      }
      checkNoClash(obtained.extension, runPath);
      kept = obtained.inRegistry ? undefined : keep(obtained, project);
      await npm(["install", ...SAVING, obtained.inRegistry ?? kept!], { cwd: project });
      prune(project, before.get(name));
      return readExtension(folder);
    } catch (error) {
      undo();
      prune(project, kept);
      throw error;
    }
  });
}

export async function removeExtension(name: string, runPath: string): Promise<void> {
  const project = projectOf(runPath);
  const listed = listedPackages(project);
  const folder = packageFolder(project, name);
  if (!listed.has(name)) {
    const isBundled = bundledExtensions().some((extension) => extension.name === name);
    const hint = suggestion(name, listed.keys()) || '; "hindcast ext list" shows what is';
    throw new UserError(isBundled ? "it comes with Hindcast" : `it is not installed${hint}`);
  }
  if (fs.existsSync(folder) && !isExtension(folder)) throw new UserError('it is no extension; use "npm uninstall"');
  await npm(["uninstall", ...SAVING, name], { cwd: project });
  prune(project, listed.get(name));
}

/** Without a package.json here, npm would look for one further up. The `.npmrc` is for the user's own `npm ci`. */
function startProject(project: string): void {
  if (fs.existsSync(path.join(project, "package.json"))) return;
  replaceDurably(path.join(project, "package.json"), '{\n  "private": true\n}\n');
  if (!fs.existsSync(path.join(project, ".npmrc")))
    replaceDurably(path.join(project, ".npmrc"), "ignore-scripts=true\n");
}

/** Its name has its hash, or npm would take a changed package of the same version for the one that it has. */
function keep({ extension, tarball }: Obtained, project: string): string {
  const bytes = fs.readFileSync(tarball);
  const name = extension.name.replace("@", "").replace("/", "-");
  const file = `${VENDOR}/${name}-${readPackageFile(extension.folder).version}-${digestOf(bytes).slice(0, 12)}.tgz`;
  replaceDurably(path.join(project, file), bytes);
  return `file:${file}`;
}

/** Deletes a tarball of ours that is listed no more. */
function prune(project: string, source = ""): void {
  const file = VENDORED.exec(source)?.[1];
  if (!file || [...listedPackages(project).values()].includes(source)) return;
  fs.rmSync(path.join(project, file), { force: true });
  const vendor = path.join(project, VENDOR);
  if (fs.existsSync(vendor) && fs.readdirSync(vendor).length === 0) fs.rmdirSync(vendor);
}

/** It puts files back, and removes what did not exist. Inside `node_modules`, npm takes back its own changes. */
function undoer(project: string, names: string[]): () => void {
  const steps = names.map((name) => {
    const file = path.join(project, name);
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    if (!stat) return () => fs.rmSync(file, { recursive: true, force: true });
    const content = stat.isFile() && fs.readFileSync(file);
    return () => content && !content.equals(fs.readFileSync(file)) && fs.writeFileSync(file, content);
  });
  return () => {
    for (const step of steps) step();
  };
}
