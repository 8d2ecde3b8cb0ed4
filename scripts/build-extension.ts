import fs from "node:fs";
import path from "node:path";
import { build, type Format } from "esbuild";
import { SANDBOX_BUILD } from "../host/bundle/build-options.ts";
import type { Manifest } from "../host/plan/catalog.ts";
import * as library from "../sandbox-api/library.ts";
import type { ExtensionSpec } from "../sandbox-api/spec/define.ts";
import { replaceFile } from "./replace-file.ts";

interface Package {
  name: string;
  /** The source of what scripts and other extensions may import. */
  exports?: string;
  hindcast: { modules?: string[] };
}

/** Bundles each of an extension's modules, and writes the manifest from which the host learns their specs. Returns their code. */
export async function buildExtension(folder: string): Promise<string[]> {
  const { name, exports, hindcast }: Package = JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
  const sources: string[] = [];
  const manifest: Manifest = { name, modules: [] };

  const bundle = async (source: string, format: Format): Promise<string> => {
    const result = await build({ ...SANDBOX_BUILD, absWorkingDir: folder, entryPoints: [`./${source}`], format });
    return result.outputFiles![0]!.text;
  };

  for (const source of hindcast.modules ?? []) {
    const code = await bundle(source, "cjs");
    const spec = specOf(code, path.join(folder, source));
    const file = `${spec.name.startsWith(`${spec.kind}s.`) ? "" : `${spec.kind}.`}${spec.name}.js`;
    manifest.modules.push({ file, spec });
    replaceFile(path.join(folder, "dist", file), code);
    sources.push(code);
  }
  if (exports) {
    manifest.library = "library.js";
    replaceFile(path.join(folder, "dist", manifest.library), await bundle(exports, "esm"));
  }
  replaceFile(path.join(folder, "dist", "manifest.json"), JSON.stringify(manifest));
  return sources;
}

/** Runs a module as far as its spec, which comes first. The rest of it needs a sandbox. */
function specOf(code: string, source: string): ExtensionSpec {
  let found: ExtensionSpec | undefined;
  const catching = (define: (spec: never) => ExtensionSpec) => (spec: never) => {
    found = define(spec);
    throw new Error("the spec is all that is wanted");
  };
  const api = {
    ...library,
    define_decoder: catching(library.define_decoder),
    define_filter: catching(library.define_filter),
    define_plugin: catching(library.define_plugin),
    define_encoder: catching(library.define_encoder),
  };
  try {
    new Function("require", "module", code)(() => api, {});
  } catch (error) {
    if (!found) throw new Error(`${source} fails before it reaches its spec`, { cause: error });
  }
  if (!found) throw new Error(`${source} has no spec`);
  return found;
}
