import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { installed } from "../../host/installation.ts";
import { UserError } from "../../host/user-error.ts";
import { execute, expectReport } from "./shell.ts";

export interface Packed {
  name: string;
  version: string;
  file: string;
}

/** `hindcast` itself comes last, so that it is published last. */
export function packAll(destination: string): Packed[] {
  const extensions = fs
    .globSync(installed("extensions/*/package.json"))
    .map((file) => path.dirname(file))
    .sort();
  // What an earlier build has left must not be shipped.
  for (const folder of [...extensions, installed()])
    fs.rmSync(path.join(folder, "dist"), { recursive: true, force: true });
  execute([process.execPath, "scripts/build.ts"]);

  fs.mkdirSync(destination, { recursive: true });
  execute([process.execPath, "bin/hindcast.js", "ext", "pack", `--out=${destination}`, ...extensions]);
  execute(["npm", "pack", "--loglevel=error", `--pack-destination=${destination}`]);
  return [...extensions, installed()].map((folder) => {
    const { name, version } = JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8")) as Packed;
    return { name, version, file: path.join(destination, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`) };
  });
}

export function checkInstall({ file }: Packed): void {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-release-"));
  try {
    execute(["npm", "install", "--prefix", cwd, "--prefer-offline", "--loglevel=error", file], { cwd });
    const hindcast = path.join(cwd, "node_modules/.bin/hindcast");
    execute([hindcast, "init"], { cwd });
    expectReport(execute([hindcast, "run", "--batch"], { cwd }), "the package");
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
}

/** Each extension has its own version, and a release that was cut short is run again: so what is there is passed by. */
export function publishPackages(packages: Packed[], registry: string | undefined): void {
  const target = registry === undefined ? [] : [`--registry=${registry}`];
  for (const { name, version, file } of packages) {
    const { stdout, stderr, status } = spawnSync("npm", ["view", `${name}@${version}`, "version", ...target], {
      encoding: "utf8",
    });
    if (status !== 0 && !stderr.includes("E404")) throw new UserError(`cannot look up ${name}:\n${stderr}`);
    if (stdout.trim() === version) console.error(`${name} ${version} is published already`);
    else {
      const tag = version.includes("-") ? "next" : "latest";
      execute(["npm", "publish", file, "--access=public", `--tag=${tag}`, "--loglevel=warn", ...target], {
        isShown: true,
      });
    }
  }
}
