/**
 * The entry of each of the host's processes. It runs the program of its own name, with the bytecode that an earlier start
 * has left. Node's own cache is made before any code has run, and so lacks most functions.
 */
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { keepBytecode, readBytecode } from "./bytecode.ts";
import { installed } from "./installation.ts";

const program = path.basename(import.meta.filename, ".cjs");
const file = installed("dist/programs", `${program}.js`);
const source = fs.readFileSync(file);
// These commands run much code that no other does.
const name = [program, ...(/^(?:run|decode)$/.exec(process.argv[2] ?? "") ?? [])].join("-");

const cachedData = readBytecode(name, source);
const script = new Script(source.toString(), { filename: file, cachedData });
if (!cachedData || script.cachedDataRejected) {
  process.once("warm", () => keepBytecode(name, source, () => script.createCachedData()));
}
script.runInThisContext()(require, import.meta.dirname, pathToFileURL(file).href);
