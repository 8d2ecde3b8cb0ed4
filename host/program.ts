/**
 * The entry of each of the host's processes. It runs the program of its own name with the bytecode that an earlier start
 * has left. Node's own cache would keep only the outermost function's.
 */
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";
import { installed } from "./installation.ts";

const CHECKSUM_BYTES = 4;

const name = path.basename(import.meta.filename, ".cjs");
const file = installed("dist/programs", `${name}.js`);
const source = fs.readFileSync(file);
// Each command runs other functions.
const command = /^(?:run|decode)$/.exec(process.argv[2] ?? "") ?? [];
// Bytecode is trusted, so it lies where only those can write who could as well change the program.
const cacheFile = installed(
  "node_modules/.cache/hindcast",
  [name, ...command, process.version, process.arch].join("-"),
);

const cachedData = readCache();
const script = new Script(source.toString(), { filename: file, cachedData });
if (!cachedData || script.cachedDataRejected) process.once("warm", writeCache);
script.runInThisContext()(require, import.meta.dirname, pathToFileURL(file).href);

/** V8 checks its own version and flags, but of the source only the length, and of the bytecode nothing. */
function checksumOf(bytecode: Buffer): Buffer {
  return Buffer.from(Uint32Array.of(crc32(bytecode, crc32(source))).buffer);
}

function readCache(): Buffer | undefined {
  try {
    const bytes = fs.readFileSync(cacheFile);
    const bytecode = bytes.subarray(CHECKSUM_BYTES);
    return checksumOf(bytecode).equals(bytes.subarray(0, CHECKSUM_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** A file that is torn, or written by two at once, fails its checksum and is written again. */
function writeCache(): void {
  try {
    fs.mkdirSync(path.dirname(cacheFile), { recursive: true, mode: 0o755 });
    const descriptor = fs.openSync(cacheFile, "w", 0o644);
    try {
      const bytecode = script.createCachedData();
      fs.writeFileSync(descriptor, Buffer.concat([checksumOf(bytecode), bytecode]));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    // An installation may be read-only.
  }
}
