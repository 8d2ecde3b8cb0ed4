/** From an extension's sources to the files of its `dist/`. */
import fs from "node:fs";
import path from "node:path";
import type { Format } from "esbuild";
import { is_record } from "../../sandbox-api/message/message.ts";
import { SANDBOX_BUILD } from "../bundle/build-options.ts";
import { confine, type ImportRules, scriptErrorOf } from "../bundle/bundle.ts";
import { build } from "../bundle/esbuild.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";
import { claimOf, type Manifest } from "./extension.ts";
import { NOTICES, noticesOf } from "./notices.ts";
import { fileOf, type PackageFile, readPackageFile } from "./package-file.ts";
import { type SpecReader, specFinder } from "./spec-reader.ts";

export interface Built {
  manifest: Manifest;
  /** By name in `dist/`. The manifest is the last, since it names the others. */
  files: Map<string, string>;
}

/** The source of what scripts and other extensions may import. Packing moves it to `types`. */
export function librarySourceOf({ exports }: PackageFile): string | undefined {
  const source = is_record(exports) ? exports.types : exports;
  if (exports === undefined || typeof source === "string") return source as string | undefined;
  throw new UserError('"exports" in its package.json must be the path of its library\'s source, as in "./index.ts"');
}

/** It writes nothing. Without `rules`, the sources may import any file. */
export async function buildExtension(given: string, readSpec: SpecReader, rules?: ImportRules): Promise<Built> {
  const folder = fs.realpathSync(given);
  const packageFile = readPackageFile(folder);
  const manifest: Manifest = { name: packageFile.name, modules: [] };
  const files = new Map<string, string>();
  const bundled = new Set<string>();

  const bundle = async (source: string, format: Format): Promise<string> => {
    const entry = fileOf(folder, source);
    const { outputFiles, metafile } = await build({
      ...SANDBOX_BUILD,
      absWorkingDir: folder,
      entryPoints: [entry],
      format,
      metafile: true,
      logLevel: "silent",
      plugins: rules ? [confine(entry, rules)] : [],
    }).catch((error) => Promise.reject(new UserError(scriptErrorOf(error, entry, folder).message)));
    for (const [file, { bytesInOutput }] of Object.entries(Object.values(metafile!.outputs)[0]!.inputs)) {
      // A module that a package leaves out for browsers is an input too, and no file.
      if (bytesInOutput > 0 && !file.startsWith("(disabled)")) bundled.add(path.resolve(folder, file));
    }
    return outputFiles![0]!.text;
  };

  for (const source of packageFile.hindcast.modules ?? []) {
    const code = await bundle(source, "cjs");
    const spec = await readSpec(specFinder(code)).catch((error) => {
      throw new UserError(`${shown(path.join(folder, source))}: ${causeOf(error)}`);
    });
    const file = `${claimOf(spec)}.js`;
    manifest.modules.push({ file, spec });
    files.set(file, code);
  }
  const library = librarySourceOf(packageFile);
  if (library !== undefined) {
    manifest.library = "library.js";
    files.set(manifest.library, await bundle(library, "esm"));
  }
  const notices = noticesOf(bundled, folder);
  if (notices) files.set(NOTICES, notices);
  return { manifest, files: files.set("manifest.json", JSON.stringify(manifest)) };
}
