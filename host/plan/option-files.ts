import fs from "node:fs";
import path from "node:path";
import type { Option, OptionFile } from "../../sandbox-api/spec/option.ts";
import type { Table } from "../config/config-file.ts";
import { causeOf } from "../user-error.ts";
import { isInline, readSource } from "./option-source.ts";

/** False for the text of a source itself, unless it imports others. */
export function namesFiles({ imports }: Option, value: unknown): boolean {
  if (!imports || typeof value !== "string") return true;
  return !isInline(value, imports) || new RegExp(imports.pattern).test(value);
}

/** Reads what a file or folder option names. The path must be the operator's: a module cannot name one by default. */
export function readOptionFiles(option: Option, value: unknown, moduleOptions: Table): OptionFile[] {
  if (typeof value !== "string") throw new Error("it must be a path");
  if (option.default !== undefined && value === option.default) throw new Error("its path must be set in the config");
  if (option.imports) return readSource(value, option.imports, moduleOptions[option.imports.folders]);
  try {
    if (option.type === "file") return [{ path: value, bytes: fs.readFileSync(value) }];
    return fs
      .readdirSync(value, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(option.suffix!))
      .sort()
      .map((name) => ({ path: name, bytes: fs.readFileSync(path.join(value, name)) }));
  } catch (error) {
    throw new Error(`cannot read ${value}: ${causeOf(error)}`);
  }
}
