/** Builds `dist/`, and each extension's own. Files are replaced whole, so a host that is running is not disturbed. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import type { BuildOptions } from "esbuild";
import { countModule } from "../host/bundle/count.ts";
import { build } from "../host/bundle/esbuild.ts";
import { countedFile, digestOf } from "../host/bundle/extension-code.ts";
import { writeSchemas } from "../host/manual/schemas.ts";
import { loadCatalog } from "../host/plan/catalog.ts";
import { INPUTS } from "../input/plugins.ts";
import { OUTPUTS } from "../output/plugins.ts";
import { inAscii } from "./ascii.ts";
import { buildBundled } from "./build-extension.ts";
import { buildPage } from "./build-page.ts";
import { buildPrograms } from "./build-programs.ts";
import { replaceFile } from "./replace-file.ts";

const root = path.dirname(import.meta.dirname);
const dist = path.join(root, "dist");

async function bundle(options: BuildOptions): Promise<void> {
  const { outputFiles } = await build({ absWorkingDir: root, bundle: true, outdir: dist, ...options, write: false });
  for (const file of outputFiles) replaceFile(file.path, inAscii(file.text));
}

async function specsOf(plugins: { [name: string]: () => Promise<{ spec: unknown }> }): Promise<unknown[]> {
  return Promise.all(Object.values(plugins).map(async (load) => (await load()).spec));
}

function removeOthers(folder: string, kept: string[]): void {
  for (const name of fs.readdirSync(folder)) {
    const file = path.join(folder, name);
    if (name.endsWith(".js") && !kept.includes(file)) fs.rmSync(file, { force: true });
  }
}

const counted: string[] = [];
for (const name of fs.readdirSync(path.join(root, "extensions"))) {
  for (const source of await buildBundled(path.join(root, "extensions", name))) {
    counted.push(countedFile(digestOf(source)));
    replaceFile(counted.at(-1)!, countModule(source).code);
  }
}
removeOthers(path.join(dist, "counted"), counted);

replaceFile(path.join(dist, "plugins.json"), JSON.stringify([...(await specsOf(INPUTS)), ...(await specsOf(OUTPUTS))]));
writeSchemas(loadCatalog(), path.join(dist, "schemas"));

await bundle({
  entryPoints: { runtime: "sandbox-api/runtime/main.ts" },
  format: "iife",
  globalName: "runtime",
  // protobufjs makes a TextDecoder as it loads, before the runtime has installed the globals.
  inject: ["sandbox-api/runtime/text-codec.ts"],
  banner: { js: '(() => { "use strict";' },
  footer: { js: "return runtime.start; })()" },
  minifyWhitespace: true,
});

await buildPage(root, path.join(dist, "page"));

const tsc = path.join(root, "node_modules/typescript/bin/tsc");
for (const project of [
  "sandbox-api/tsconfig.types.json",
  "host/tsconfig.types.json",
  "scripts/tsconfig.libraries.json",
]) {
  execFileSync(process.execPath, [tsc, "-p", project], { cwd: root, stdio: "inherit" });
}

await bundle({ entryPoints: ["host/embed.ts"], platform: "node", format: "esm", target: "node20" });

await buildPrograms(root, dist);
