import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { loadHostConfig } from "../../host/config/host-config.ts";
import { installed } from "../../host/installation.ts";
import { writeTypes } from "../../host/manual/editor-types.ts";
import { planRun } from "../../host/plan/plan-run.ts";
import { faultsOf } from "../../host/probe/check.ts";
import { workspace } from "../support/host.ts";
import { realData } from "../support/needs.ts";
import { BLOCKS, byPage, ofKind } from "./kinds.ts";

const SOURCE = 'plugin = "file"\npath = "in.log"\n';

// esbuild keeps the working directory in which it was first loaded, so the folders stay to the end.
const removals = [];
afterAll(() => Promise.all(removals.map((remove) => remove())));

/** A line that ends in `// => VALUE` is held to that, as the script loads. */
function scriptOf(snippet) {
  const compared = snippet.replace(
    /^(.*); \/\/ => (.*)$/gm,
    (_, given, shown) => `if (JSON.stringify(${given}) !== JSON.stringify(${shown})) throw new Error("not as shown");`,
  );
  return snippet.includes("function process_message") ? compared : `${compared}export function process_message() {}`;
}

/** The files that make a block a part of a run directory. The first is the block itself. */
function filesFor({ kind, place, file, text }) {
  const name = `line_${place.split(":")[1]}`;
  if (kind === "snippet") return { [`run/analysis/${name}.ts`]: scriptOf(text) };
  if (kind === "input_keys") return { [`run/input/${name}.toml`]: /^plugin =/m.test(text) ? text : SOURCE + text };
  const decoder = /^run\/modules\/decoders\/(\w+)\.ts$/.exec(file)?.[1];
  const input = decoder && { [`run/input/${name}.toml`]: `${SOURCE}decoder_module = "decoders.${decoder}"` };
  return { [file]: text, ...input };
}

test.for(byPage(ofKind("file", "input_keys", "snippet")))(
  "the configs and scripts of %s are all used, and load with no fault",
  async ([, blocks], context) => {
    const space = workspace({ "run/modules/.keep": "" }, { onTestFinished: (remove) => removals.push(remove) });
    for (const block of blocks) {
      space.write(filesFor(block));
      for (const [database, name] of block.text.matchAll(/[\w/]*(GeoLite2-\w+)\.mmdb/g)) {
        space.write({ [`./${database}`]: fs.readFileSync(realData(context, `${name}-Test.mmdb`)) });
      }
    }
    // Paths in configs start at the working directory.
    const checkout = process.cwd();
    process.chdir(space.folder);
    onTestFinished(() => process.chdir(checkout));

    const { plans, faults } = await planRun(loadHostConfig(undefined));
    for (const plan of plans) faults.push(...(await faultsOf(plan, undefined)));
    expect(faults).toEqual([]);
    const used = plans.flatMap(({ name, dependencies }) => [
      ...["toml", "cfg"].map((ending) => `run/${name.replace(".", "/")}.${ending}`),
      ...dependencies.keys().map((file) => path.relative(".", file)),
    ]);
    const shown = blocks.map((block) => Object.keys(filesFor(block))[0]);
    expect(shown.filter((file) => file.startsWith("run/") && !used.includes(file))).toEqual([]);
  },
);

function typeErrors(space, blocks, ...flags) {
  for (const { place, text } of blocks) space.write({ [`${place.replace(":", "-")}.ts`]: `${text}export {};` });
  const { stdout, stderr } = spawnSync(installed("node_modules/.bin/tsc"), flags, { cwd: space.folder });
  return `${stdout}${stderr}`;
}

test("every script passes tsc, with the types that init writes", () => {
  const space = workspace();
  writeTypes(space.folder);
  const scripts = BLOCKS.filter(({ language, kind }) => language === "ts" && kind !== "program");
  expect(typeErrors(space, scripts)).toBe("");
});

test("the program that starts a host passes tsc, with the package's types", () => {
  const space = workspace({ "node_modules/.keep": "" });
  writeTypes(space.folder);
  fs.symlinkSync(installed("."), space.path("node_modules/hindcast"));
  fs.symlinkSync(installed("node_modules/@types"), space.path("node_modules/@types"));
  expect(typeErrors(space, ofKind("program"), "--types", "node")).toBe("");
});
