/** Reads a source file that an option names or holds, such as a schema, with the files that it imports. */
import fs from "node:fs";
import path from "node:path";
import vm from "node:vm";
import type { Imports, OptionFile } from "../../sandbox-api/spec/option.ts";
import { causeOf } from "../user-error.ts";

const SEARCH_MS = 2000;

export function isInline(value: string, { suffix }: Imports): boolean {
  return /\s/.test(value) && !value.endsWith(suffix);
}

/** `listed` is the value of the option that lists folders, not yet checked. */
export function readSource(value: string, imports: Imports, listed: unknown): OptionFile[] {
  const { suffix, pattern } = imports;
  const folders = [...[listed].flat().filter((folder) => typeof folder === "string"), "."];
  const files = new Map<string, Buffer>();
  if (isInline(value, imports)) files.set("", Buffer.from(value));
  else {
    const file = find(value, folders);
    if (file === undefined) throw new Error(`there is no file ${value} in ${folders.map(shownFolder).join(" or ")}`);
    files.set(value, read(file));
    folders.push(path.dirname(file));
  }
  // A Map's iterator also visits what is added on the way.
  for (const bytes of files.values()) {
    for (const name of importsIn(bytes.toString(), pattern)) {
      const staysInside = !path.isAbsolute(name) && !name.split("/").includes("..");
      const file = staysInside && name.endsWith(suffix) && !files.has(name) ? find(name, folders) : undefined;
      if (file !== undefined) files.set(name, read(file));
    }
  }
  return Array.from(files, ([name, bytes]) => ({ path: name, bytes }));
}

/** The pattern is an extension's, and this is the supervisor. Only a `vm` can stop one that backtracks without end. */
function importsIn(text: string, pattern: string): string[] {
  const search = 'Array.from(text.matchAll(new RegExp(pattern, "g")), (match) => match[1] ?? "")';
  try {
    return vm.runInNewContext(search, { text, pattern }, { timeout: SEARCH_MS });
  } catch (error) {
    throw new Error(`the module's pattern for imports fails on it: ${(error as Error).message}`);
  }
}

function find(name: string, folders: string[]): string | undefined {
  return folders.map((folder) => path.resolve(folder, name)).find((file) => fs.existsSync(file));
}

function read(file: string): Buffer {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    throw new Error(`cannot read ${file}: ${causeOf(error)}`);
  }
}

function shownFolder(folder: string): string {
  return folder === "." ? "the working directory" : folder;
}
