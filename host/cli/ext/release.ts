/** `ext pack` and `ext publish`. */
import fs from "node:fs";
import path from "node:path";
import { hostConfigOf } from "../../config/host-config.ts";
import { replaceDurably } from "../../durable.ts";
import { npm, withScratch } from "../../extension/programs.ts";
import { buildInPlace } from "../../extension/source-build.ts";
import { checkNoClash, makeTarball, openTarball } from "../../extension/tarball.ts";
import { shown } from "../../paths.ts";
import { UserError } from "../../user-error.ts";
import { log, print } from "../terminal.ts";
import { hasFailed, runTests } from "../test.ts";
import type { ExtArguments } from "./ext.ts";

/** Prints the tarball's path. */
export function pack(folder: string, out: string): Promise<void> {
  return withTarball(folder, async (tarball) => {
    const file = path.resolve(out, path.basename(tarball));
    replaceDurably(file, fs.readFileSync(tarball));
    await print(`${shown(file)}\n`);
  });
}

export function publish(folder: string, args: ExtArguments): Promise<void> {
  const flags = (["tag", "access", "otp", "dry-run"] as const).flatMap((key) =>
    args[key] ? `--${key}=${args[key]}` : [],
  );
  return withTarball(folder, async (tarball) => {
    await npm(["publish", ...flags, tarball], { cwd: folder, isInteractive: true });
  });
}

/** The tarball is checked as `ext add` will check it. */
async function withTarball(named: string, action: (tarball: string) => Promise<void>): Promise<void> {
  const folder = fs.realpathSync(named);
  const built = await buildInPlace(folder, log);
  await withScratch(async (scratch) => {
    const tarball = await makeTarball(folder, built, scratch);
    checkNoClash(openTarball(tarball, scratch));
    const host = hostConfigOf({ values: {}, places: {} });
    const results = await runTests([folder], host, { update: false }, (text) => process.stderr.write(text));
    if (results.some(hasFailed)) throw new UserError("its tests fail");
    if (results.length === 0) process.stderr.write(`${shown(folder)} has no .test.toml files and no examples.\n`);
    await action(tarball);
  });
}
