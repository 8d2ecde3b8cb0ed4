/**
 * Builds each of the host's processes as one CommonJS file, since that starts fastest: there are no modules to find and
 * link, and Node's own load no more than is used of them. What the source imports with `import()` still runs only then.
 */
import path from "node:path";
import { build } from "../host/bundle/esbuild.ts";
import { NOTICES, noticesOf } from "../host/extension/notices.ts";
import manifest from "../package.json" with { type: "json" };
import { inAscii } from "./ascii.ts";
import { replaceFile } from "./replace-file.ts";

const PROGRAMS = {
  "stage-input": "input/main.ts",
  "stage-analysis": "analysis/main.ts",
  "stage-output": "output/main.ts",
  "stage-probe": "host/probe/main.ts",
  "page-process": "host/page/main.ts",
  // The launcher takes this as the sign of a finished build, so it comes last.
  cli: "host/cli/main.ts",
};

/** The packages of plain JavaScript that an ordinary start needs. All others are loaded from node_modules. */
const INLINED = [
  "@jridgewell/trace-mapping",
  "acorn",
  "fast-json-stable-stringify",
  "luaparse",
  "tinyglobby",
  "toml-eslint-parser",
  "yargs",
];

export async function buildPrograms(root: string, outdir: string): Promise<void> {
  const { dependencies, optionalDependencies } = manifest;
  const options = { absWorkingDir: root, bundle: true, platform: "node", format: "cjs", write: false } as const;
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: Object.entries(PROGRAMS).map(([out, file]) => ({ in: file, out })),
    outdir: path.join(outdir, "programs"),
    supported: { "dynamic-import": false },
    define: {
      "import.meta.dirname": "__dirname",
      "import.meta.resolve": "require.resolve",
      "import.meta.url": "__url",
    },
    // `host/program.ts` calls this function.
    banner: { js: '(function (require, __dirname, __url) { "use strict";' },
    footer: { js: "})" },
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !INLINED.includes(name)),
    metafile: true,
  });
  const sources = Object.keys(metafile.inputs).map((file) => path.join(root, file));
  replaceFile(path.join(outdir, "programs", NOTICES), noticesOf(new Set(sources), root));
  for (const file of outputFiles) replaceFile(file.path, inAscii(file.text));

  const entry = await build({
    ...options,
    entryPoints: ["host/program.ts"],
    define: { "import.meta.dirname": "__dirname", "import.meta.filename": "__filename" },
  });
  for (const name of Object.keys(PROGRAMS)) replaceFile(path.join(outdir, `${name}.cjs`), entry.outputFiles[0]!.text);
}
