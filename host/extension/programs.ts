/** npm and git, as the user has set them up, except that npm runs no package's scripts. */
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { printable } from "../log.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";

interface Circumstances {
  cwd: string;
  env?: NodeJS.ProcessEnv;
  /** It may ask the user something, and all that it prints goes to stderr. */
  isInteractive?: boolean;
}

/**
 * Before version 11, npm runs the `prepare` of a folder or a git repository whatever it is told. So it is given neither of
 * anyone else's. Without `--workspaces=false`, it would act on a project further up that has this one as a workspace.
 */
export function npm(args: string[], { env, ...rest }: Circumstances): Promise<string> {
  const flags = ["--ignore-scripts", "--workspaces=false", "--global=false", "--no-fund", "--no-audit"];
  // npm starts itself again for some work, and only the environment reaches that one.
  const inherited = { npm_config_ignore_scripts: "true", ...env };
  return run("npm", [args[0]!, ...flags, ...args.slice(1)], { env: inherited, ...rest });
}

export function git(args: string[], cwd: string): Promise<string> {
  return run("git", args, { cwd });
}

/** Has npm pack the folder `cwd`, or fetch `spec`. Returns the tarball's path. */
export async function npmPack(cwd: string, spec: string[], scratch: string): Promise<string> {
  const folder = fs.mkdtempSync(path.join(scratch, "tarball-"));
  await npm(["pack", "--dry-run=false", "--loglevel=error", "--pack-destination", folder, "--", ...spec], { cwd });
  return path.join(folder, fs.readdirSync(folder)[0]!);
}

export async function withScratch<T>(action: (scratch: string) => Promise<T>): Promise<T> {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-ext-")));
  try {
    return await action(scratch);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function run(command: string, args: string[], { cwd, env, isInteractive }: Circumstances): Promise<string> {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: isInteractive ? ["inherit", 2, 2] : ["ignore", "pipe", "pipe"],
  });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name]?.setEncoding("utf8").on("data", (text: string) => {
      printed[name] += text;
    });
  }
  return new Promise((resolve, reject) => {
    child.on("error", (error) => {
      reject(
        new UserError(
          `cannot run ${command}: ${codeOf(error) === "ENOENT" ? "it is not on the PATH" : causeOf(error)}`,
        ),
      );
    });
    child.on("close", (code) => {
      if (code === 0) return resolve(printed.stdout);
      const lines = printed.stderr.trim().split("\n").map(printable);
      reject(new UserError([`${command} ${args[0]} failed`, ...lines].join("\n").trim()));
    });
  });
}
