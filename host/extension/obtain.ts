/** From what a user names (a package, a tarball, a folder or a git URL) to a checked tarball. It installs nothing. */
import fs from "node:fs";
import path from "node:path";
import npa from "npm-package-arg";
import type { Table } from "../config/config-file.ts";
import type { Log } from "../log.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { Extension } from "./extension.ts";
import { readPackageFile } from "./package-file.ts";
import { git, npm, npmPack } from "./programs.ts";
import { buildForeign } from "./source-build.ts";
import { checkStandsAlone, makeTarball, openTarball } from "./tarball.ts";

export interface Obtained {
  /** Unpacked in the scratch folder. */
  extension: Extension;
  tarball: string;
  /** `name@version`, if the registry has it. */
  inRegistry?: string;
}

export interface Errand {
  /** Its `.npmrc` applies. */
  project: string;
  scratch: string;
  log: Log;
}

export async function obtain(named: string, errand: Errand): Promise<Obtained> {
  const source = npa(named);
  if (source.registry && source.type !== "alias" && source.name) return fromRegistry(source, errand);
  const tarball = await tarballOf(source, errand);
  return { tarball, extension: openTarball(tarball, errand.scratch) };
}

async function fromRegistry({ name, fetchSpec }: npa.Result, { project, scratch }: Errand): Promise<Obtained> {
  const tarball = await npmPack(project, [`${name}@${fetchSpec}`], scratch).catch((error) => {
    const hint = fs.existsSync(name!) ? `\nFor the folder, write ./${name}` : "";
    throw new UserError(causeOf(error) + hint);
  });
  const extension = openTarball(tarball, scratch);
  if (extension.name !== name) throw new UserError(`its tarball holds another package, ${extension.name}`);
  const inRegistry = `${name}@${readPackageFile(extension.folder).version}`;
  // npm installs by what the registry says of a package, and that need not be what its tarball says.
  const described: Table[] = [JSON.parse(await npm(["view", "--json", inRegistry], { cwd: project }))].flat();
  checkStandsAlone(described[0]!);
  return { tarball, extension, inRegistry };
}

async function tarballOf(source: npa.Result, errand: Errand): Promise<string> {
  const { project, scratch, log } = errand;
  const fromFolder = async (folder: string): Promise<string> =>
    makeTarball(folder, await buildForeign(folder, log), scratch);
  switch (source.type) {
    case "file":
      return source.fetchSpec!;
    case "remote":
      return npmPack(project, [source.fetchSpec!], scratch);
    case "directory":
      return fromFolder(fs.realpathSync(source.fetchSpec!));
    case "git":
      return fromFolder(await checkOut(source, errand));
    default:
      throw new UserError("name a package, a tarball, a folder or a git URL");
  }
}

/** npm would install the repository's own dependencies under its own `.npmrc`, and run its `prepare`. */
async function checkOut(source: npa.Result, errand: Errand): Promise<string> {
  const { hosted, fetchSpec, gitCommittish, gitRange, gitSubdir } = source as npa.Result & { gitSubdir?: string };
  if (gitRange || gitCommittish?.startsWith("-")) throw new UserError("after the #, name a branch, a tag or a commit");
  const url = fetchSpec ?? `https://${hosted!.domain}/${hosted!.user}/${hosted!.project}.git`;
  const above = fs.mkdtempSync(path.join(errand.scratch, "git-"));
  const clone = path.join(above, "source");
  await git(
    ["clone", "--quiet", "--config", "core.symlinks=false", "--", url.replace(/^git\+|#.*/g, ""), clone],
    above,
  );
  if (gitCommittish) await git(["checkout", "--quiet", gitCommittish, "--"], clone);
  const folder = path.join(clone, path.resolve("/", gitSubdir ?? ""));
  await installDependencies(readPackageFile(folder).dependencies as Table | undefined, above, errand);
  return folder;
}

/** For the bundler, in a folder above the sources. */
async function installDependencies(listed: Table = {}, cwd: string, { project }: Errand): Promise<void> {
  const { libraries } = loadCatalog();
  const wanted = Object.entries(listed).filter(([name]) => !libraries.has(name));
  if (wanted.length === 0) return;
  const advice = "clone it, install its dependencies, and add the folder";
  const foreign = wanted.find(([name, range]) => !npa.resolve(name, String(range)).registry);
  if (foreign) throw new UserError(`its dependency ${foreign[0]} does not come from a registry; ${advice}`);
  if (Number.parseInt(await npm(["--version"], { cwd }), 10) < 11) {
    throw new UserError(`it has dependencies, whose scripts an npm before 11 may run; upgrade npm, or ${advice}`);
  }
  fs.writeFileSync(path.join(cwd, "package.json"), JSON.stringify({ dependencies: Object.fromEntries(wanted) }));
  if (fs.existsSync(path.join(project, ".npmrc")))
    fs.copyFileSync(path.join(project, ".npmrc"), path.join(cwd, ".npmrc"));
  // One of theirs may be a git repository, whose .npmrc may name any program as git.
  await npm(["install", "--no-bin-links"], { cwd, env: { npm_config_git: "false", npm_config_allow_git: "none" } });
}
