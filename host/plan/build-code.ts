/** Makes the counted code of one sandbox's units. */
import fs from "node:fs";
import path from "node:path";
import { bundleScript, ScriptError } from "../bundle/bundle.ts";
import { countExtension, digestOf } from "../bundle/extension-code.ts";
import type { UnitCode } from "../bundle/unit-code.ts";
import { shown } from "../paths.ts";
import { causeOf } from "../user-error.ts";
import { note } from "./dependencies.ts";
import type { Surroundings } from "./surroundings.ts";
import type { UnitBuilder } from "./unit-builder.ts";

export interface BuiltCode {
  code: UnitCode[];
  /** Of the code, and of the files that options name. */
  digests: string[];
  scriptError?: string;
}

/** Adds the files that it reads to `dependencies`. */
export async function buildCode(
  { units, files, dependencies }: UnitBuilder,
  surroundings: Surroundings,
): Promise<BuiltCode> {
  const { catalog, runPath, moreFolders = [], drafts } = surroundings;
  const folders = [runPath, path.join(runPath, "../node_modules"), ...moreFolders];
  const code: UnitCode[] = [];
  const links = units.flatMap((unit) => Object.values(unit.links));
  const digests = links.flatMap((link) => ("files" in link ? link.files : [])).map(({ bytes }) => digestOf(bytes));
  const faultOf = (name: string): string | undefined => catalog.faults.find(({ broken }) => broken === name)?.text;
  const onFile = (file: string): void => note(dependencies, file);
  try {
    for (const [index, file] of files.entries()) {
      if (units[index]!.isUserCode) {
        const bundling = bundleScript(file, { folders, libraries: catalog.libraries, faultOf, onFile, drafts });
        const [bundle, { countUserCode }] = await Promise.all([bundling, import("../bundle/unit-code.ts")]);
        digests.push(bundle.digest);
        code.push(countUserCode(bundle, index));
      } else {
        const { digest, counted } = await readExtensionCode(file);
        digests.push(digest);
        code.push({ code: counted });
      }
    }
    return { code, digests };
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    return { code, digests, scriptError: error.message };
  }
}

async function readExtensionCode(file: string): Promise<{ digest: string; counted: string }> {
  try {
    const source = fs.readFileSync(file, "utf8");
    const digest = digestOf(source);
    return { digest, counted: await countExtension(source, digest) };
  } catch (error) {
    const { line = 1, column = 0 } = error as { line?: number; column?: number };
    throw new ScriptError(`${shown(file)}:${line}:${column + 1}: ${causeOf(error)}`);
  }
}
