/** Bundles a user's script with what it imports, and keeps its imports inside the allowed folders. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import type { BuildFailure, Message, Plugin } from "esbuild";
import { isInside, shown } from "../paths.ts";
import { SANDBOX_BUILD } from "./build-options.ts";
import { build } from "./esbuild.ts";

/** A script that cannot be made into runnable code. The message begins with its `file:line:column`. */
export class ScriptError extends Error {}

export interface Bundle {
  /** CommonJS. */
  code: string;
  /** Its sources are paths as messages show them. */
  sourceMap: string;
  /** Changes with any edit of any file in the bundle. */
  digest: string;
}

/** By absolute path, the text of scripts that are not on disk, or not like this. */
export type Drafts = Map<string, string>;

export interface ImportRules {
  drafts?: Drafts;
  folders: string[];
  /** Those folders, as an error names them. */
  bounds?: string;
  /** The prebuilt file of each extension that is a library, by package name. */
  libraries: Map<string, string>;
  /** Why a package cannot be imported, if it is an extension that does not load. */
  faultOf?(name: string): string | undefined;
  /** Told of each file before it is read. */
  onFile?(file: string): void;
}

const RUN_BOUNDS = "the run directory and the node_modules beside it";

/** Configs hold secrets and are in the run directory too, so only code and JSON can be imported. */
const IMPORTABLE = /\.(?:[cm]?[jt]s|json)$/;

export async function bundleScript(entry: string, rules: ImportRules): Promise<Bundle> {
  try {
    const { outputFiles } = await build({
      ...SANDBOX_BUILD,
      entryPoints: [entry],
      absWorkingDir: process.cwd(),
      outfile: "bundle.js",
      format: "cjs",
      sourcemap: "external",
      logLevel: "silent",
      plugins: [confine(rules.drafts?.has(entry) ? entry : fs.realpathSync(entry), rules)],
    });
    const output = (suffix: string): string => outputFiles.find((file) => file.path.endsWith(suffix))!.text;
    const { sourcesContent, sources, ...map } = JSON.parse(output(".map")) as { [key: string]: string[] };
    return {
      code: output(".js"),
      sourceMap: JSON.stringify({ ...map, sources: sources!.map((source) => shown(path.resolve(decodeURI(source)))) }),
      digest: createHash("sha256").update(JSON.stringify(sourcesContent)).digest("hex"),
    };
  } catch (error) {
    throw scriptErrorOf(error, entry, process.cwd());
  }
}

/** For a failure of esbuild's, whose paths start at `folder`. Any other error is thrown on. */
export function scriptErrorOf(error: unknown, entry: string, folder: string): ScriptError {
  const { errors } = error as BuildFailure;
  if (!errors) throw error;
  return new ScriptError(errors.map((message) => describe(message, entry, folder)).join("\n"));
}

function describe({ location, text }: Message, entry: string, folder: string): string {
  const reason = text.startsWith("Top-level await") ? "a script cannot await while it loads" : text;
  if (!location) return `${shown(entry)}:1:1: ${reason}`;
  return `${shown(path.resolve(folder, location.file))}:${location.line}:${location.column + 1}: ${reason}`;
}

export function confine(entry: string, rules: ImportRules): Plugin {
  const { folders, libraries, onFile, drafts, faultOf, bounds = RUN_BOUNDS } = rules;
  const allowed = folders.filter((folder) => fs.existsSync(folder)).map((folder) => fs.realpathSync(folder));
  const refuse = (text: string): { errors: { text: string }[] } => ({ errors: [{ text }] });
  return {
    name: "confine",
    setup(build): void {
      if (drafts) {
        build.onResolve({ filter: /^/ }, ({ kind }) => (kind === "entry-point" ? { path: entry } : null));
      }
      build.onResolve({ filter: /^[^./]/ }, ({ path: name, importer }) => {
        if (libraries.has(name)) return { path: libraries.get(name) };
        const fault = faultOf?.(name);
        if (fault) return refuse(fault);
        // A package may name a module of Node's and replace it for browsers.
        if (isBuiltin(name) && !importer.includes("node_modules")) {
          return refuse(`cannot import "${name}": a script runs in a sandbox, without Node's modules`);
        }
        return /^(?:https?|file):/.test(name) ? refuse(`cannot import "${name}": a script cannot import URLs`) : null;
      });
      // Every file passes here, with its links resolved, however it was named.
      build.onLoad({ filter: /^/, namespace: "file" }, ({ path: file }) => {
        onFile?.(file);
        const draft = drafts?.has(file) ? { contents: drafts.get(file), loader: "default" as const } : null;
        if (file === entry || [...libraries.values()].includes(file)) return draft;
        if (!allowed.some((folder) => isInside(folder, file))) {
          return refuse(`cannot import ${shown(file)}: it is outside ${bounds}`);
        }
        return IMPORTABLE.test(file) ? draft : refuse(`cannot import ${shown(file)}: it is not a script or JSON`);
      });
    },
  };
}
