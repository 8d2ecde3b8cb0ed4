// Debian: git
import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { isAlive, until, workspace } from "../support/host.ts";
import { run } from "./programs.ts";

const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8"));

/** A script with one mistake, so that types which are all `any` do not pass. */
const SCRIPT = `import { parse_json } from "hindcast/sandbox";
export const time: number = read_message("Timestamp");
parse_json("1");`;

const PROGRAM = `import { start_host } from "hindcast";
const lines: string[] = [];
const host = await start_host({ on_output: (line) => lines.push(line), on_log: () => {} });
export const code: string = await host.stop();`;

/** Installs into an empty folder, with no compiler, make or Python on the PATH. */
async function install(source) {
  const [tools, folder] = [workspace(), workspace()];
  for (const name of ["node", "npm", "sh", "git", "sed", "basename", "uname"]) {
    fs.symlinkSync(await run(["sh", "-c", `command -v ${name}`]), tools.path(name));
  }
  const shell = (line) => run(["sh", "-c", line], { cwd: folder.folder, env: { PATH: tools.folder } });
  await shell(`npm install --prefix . --prefer-offline '${source}'`);
  expect(fs.globSync("node_modules/*/build/Makefile", { cwd: folder.folder })).toEqual([]);
  expect(await shell("npm exec --no -- hindcast --version")).toBe(version);
  // As from a global install, this starts on the machine's Node.
  const hindcast = "node_modules/.bin/hindcast";
  expect(await shell(`${hindcast} init && ${hindcast} run --batch`)).toContain("500 requests");

  folder.write({ "script.mts": SCRIPT, "program.mts": PROGRAM });
  const flags = "--noEmit --strict --module nodenext --lib es2024 script.mts program.mts".split(" ");
  const tsc = [process.execPath, installed("node_modules/.bin/tsc"), ...flags];
  const errors = await run(tsc, { cwd: folder.folder }).catch(({ message }) => message.match(/^\S+: error .*/gm));
  expect(errors.sort()).toEqual([
    expect.stringMatching(/^program.mts\(4,.*'number' is not assignable to type 'string'/),
    expect.stringMatching(/^script.mts\(2,.*'bigint' is not assignable to type 'number'/),
  ]);
  console.log(`On Node ${await shell("node --version")}: ${await run(["du", "-sm", folder.path("node_modules")])}`);
  return { folder, shell };
}

test("the tarball has no sources, and installs a command, types and a host that a program can start", async () => {
  const packed = workspace();
  const pack = ["npm", "pack", "--json", "--pack-destination", packed.folder];
  const [{ filename, files, size }] = JSON.parse(await run(pack, { cwd: installed() }));
  console.log(`The tarball: ${(size / 2 ** 20).toFixed(1)} MiB`);
  const sources = files.map(({ path }) => path).filter((path) => /(?<!\.d)\.ts$/.test(path));
  expect(sources.filter((path) => !/^(?:run|cfg)\//.test(path))).toEqual([]);

  const { folder, shell } = await install(packed.path(filename));
  folder.write({
    "embed.mjs": `import fs from "node:fs";
      import { start_host } from "hindcast";
      const lines = [];
      const batch = await start_host({ batch: true, config: "fresh.toml", on_output: (line) => lines.push(line) });
      const codes = [await batch.exited, await (await start_host()).stop()];
      await start_host({ on_output: () => {} });
      const below = (pid) => fs.readFileSync("/proc/" + pid + "/task/" + pid + "/children", "utf8")
        .split(" ").filter(Boolean).flatMap((child) => [child, ...below(child)]);
      const schema = JSON.parse(fs.readFileSync(new URL(import.meta.resolve("hindcast/schemas/host.schema.json"))));
      fs.writeFileSync("seen.json", JSON.stringify({ codes, lines, title: schema.title, left: below(process.pid) }));
      process.exit(0);`,
    "fresh.toml": 'data_path = "fresh"',
  });
  await shell("node embed.mjs");
  const { codes, lines, title, left } = JSON.parse(folder.read("seen.json"));
  expect([codes, lines.join(), title]).toEqual([[0, 0], expect.stringContaining("500 requests"), "Hindcast host"]);
  expect(left.length).toBeGreaterThan(3);
  await until(() => !left.some(isAlive), "the host to end with its program");

  await shell("npm ci --ignore-scripts --prefer-offline");
  expect(await shell("node_modules/.bin/hindcast run --batch && echo done")).toContain("done");
});

test("a git URL installs the same, from the last commit", async () => {
  const repository = workspace();
  await run(["git", "init", "--bare", "--initial-branch=main", repository.folder]);
  await run(["git", "-C", repository.folder, "fetch", "--depth=1", installed(), "HEAD:main"]);
  await install(`git+file://${repository.folder}`);
});
