// Debian: git
/** `hindcast ext` with a real registry, and with the npm of Node 20, which runs `prepare` even when told not to. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { below, builtFiles, decoderSpec, npmEnvironment, sourceFiles } from "../support/extension.ts";
import { workspace } from "../support/host.ts";
import { installTools, startRegistry, TOOL_FOLDER } from "../support/npm-registry.ts";
import { freePort, program } from "../support/server.ts";

beforeAll(installTools, 600_000);

function user(env, files) {
  const folder = workspace(files);
  return Object.assign(folder, {
    try: (...args) => folder.hindcast(["ext", ...args], { env }),
    async ext(...args) {
      const { code, stdout, stderr } = await folder.try(...args);
      expect(code, stderr).toBe(0);
      return stdout;
    },
    async decode(decoder, input = "x\n") {
      const { stdout, stderr } = await folder.hindcast(["decode", "-d", decoder], { input });
      expect(stderr).toBe("");
      return JSON.parse(stdout);
    },
    run: (cwd, command, ...args) =>
      execFileSync(command, args, { cwd: folder.path(cwd), env: { ...process.env, ...env }, stdio: "pipe" }),
  });
}

/** Each script adds its name to a file. */
function tracing(file) {
  const events = ["preinstall", "install", "postinstall", "prepare", "prepack"];
  return Object.fromEntries(events.map((event) => [event, `echo ${event} >> '${file}'`]));
}

function commit(author, cwd) {
  author.run(cwd, "git", "init", "--quiet");
  author.run(cwd, "git", "add", ".");
  author.run(cwd, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--quiet", "-m", "Start");
  author.run(cwd, "git", "tag", "v1");
  return `git+file://${author.path(cwd)}#v1`;
}

test("what one user publishes, another finds, adds and runs, and no install script runs", async (context) => {
  program(context, "git");
  const env = await startRegistry(context);
  const [author, operator] = [user(env), user(env)];
  await author.ext("new", "hindcast-shop");
  const source = author.read("hindcast-shop/decoder.ts");
  author.write({ "hindcast-shop/decoder.ts": source.replace("match[2]", "data") });
  const refused = await author.try("publish", "hindcast-shop");
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("its tests fail")]);
  author.write({ "hindcast-shop/decoder.ts": source });
  // It builds anew, or it would test what has just failed.
  expect((await author.hindcast(["test", "hindcast-shop"])).stdout).toContain("3 passed");
  await author.ext("publish", "hindcast-shop");

  expect(await operator.ext("search", "shop")).toMatch(/^hindcast-shop +0\.1\.0 +registry +Reads lines/);
  await operator.ext("add", "hindcast-shop");
  expect(await operator.decode("shop", "warn: late\n")).toMatchObject({ Payload: "late", Fields: { level: "warn" } });
  expect(JSON.parse(operator.read("package.json")).dependencies).toEqual({ "hindcast-shop": "0.1.0" });
  expect(JSON.parse(operator.read("package-lock.json")).packages["node_modules/hindcast-shop"].integrity).toMatch(
    /^sha512-/,
  );

  // These are published by npm alone, and so keep their scripts.
  const scripts = tracing(author.path("trace"));
  author.write({
    ...below("noisy", builtFiles("noisy", [decoderSpec("decoders.noisy")], { scripts })),
    "word/package.json": JSON.stringify({ name: "word", version: "1.0.0", scripts }),
    "word/index.js": 'module.exports = "fetched";',
    ...below(
      "cloned",
      sourceFiles("cloned", { code: 'import word from "word";', scripts, dependencies: { word: "1" } }),
    ),
  });
  for (const name of ["noisy", "word"]) author.run(name, "npm", "publish", "--ignore-scripts");
  fs.rmSync(author.path("trace"), { force: true });
  fs.rmSync(operator.path(".npmrc"));
  await operator.ext("add", "noisy", commit(author, "cloned"));
  expect([(await operator.decode("noisy")).Payload, (await operator.decode("cloned")).Payload]).toEqual([
    "hello",
    "fetched",
  ]);
  expect(author.read("trace")).toBe("");

  // Left to itself, npm does run them.
  operator.run(".", "npm", "ci");
  expect(author.lines("trace")).toContain("postinstall");
  expect(await operator.ext("list")).toMatch(/^cloned +1\.0\.0 +installed/m);
}, 600_000);

test("with npm 10, neither a folder's nor a repository's prepare runs", async (context) => {
  program(context, "git");
  const env = npmEnvironment(workspace(), `http://127.0.0.1:${await freePort()}`);
  const operator = user({ ...env, PATH: `${TOOL_FOLDER}:${process.env.PATH}` });
  const scripts = tracing(operator.path("trace"));
  const local = (word) => below("local", sourceFiles("local", { scripts, code: `const word = "${word}";` }));
  operator.write({ ...local("first"), ...below("cloned", sourceFiles("cloned", { scripts })) });
  await operator.ext("add", "./local", commit(operator, "cloned"));
  operator.write(local("edited"));
  await operator.ext("add", "./local");
  expect([(await operator.decode("local")).Payload, (await operator.decode("cloned")).Payload]).toEqual([
    "edited",
    "hello",
  ]);
  expect(fs.readdirSync(operator.path("vendor"))).toHaveLength(2);
  expect(operator.read("trace")).toBe("");

  operator.run("local", "npm", "pack", "--ignore-scripts");
  expect(operator.lines("trace")).toEqual(["prepare"]);
}, 600_000);

test("bundled extensions are packed, and installed without those that they depend on", async () => {
  const operator = user(npmEnvironment(workspace(), `http://127.0.0.1:${await freePort()}`), {
    "agent.ts": `import * as library from "@hindcast/user-agent";
      export function decode() { inject_message({ Payload: Object.keys(library).join() }); }`,
  });
  const packed = await operator.ext("pack", installed("extensions/web"), installed("extensions/user-agent"));
  await operator.ext("add", ...packed.trim().split("\n"));
  expect(fs.readdirSync(operator.path("node_modules/@hindcast"))).toEqual(["user-agent", "web"]);
  expect(await operator.ext("list")).toMatch(/^@hindcast\/web +\S+ +installed/m);
  const line = '192.0.2.3 - - [05/Mar/2024:10:00:00 +0000] "-" 408 - "-" "-"\n';
  expect((await operator.decode("nginx.access", line)).Fields.status).toBe(408);
  expect((await operator.decode("./agent.ts")).Payload).toContain("user_agent");
  const file = (name) => operator.read(`node_modules/@hindcast/web/${name}`);
  expect(file("LICENSE")).toContain("Mozilla Public License");
  expect(file("dist/NOTICES.txt")).toMatch(/== bowser .*Permission is hereby granted/s);
}, 600_000);
