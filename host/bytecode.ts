/** Keeps V8's bytecode for our own built files from one start to the next. Without it, a start is only slower. */
import fs from "node:fs";
import path from "node:path";
import { crc32 } from "node:zlib";
import { installed } from "./installation.ts";

const CHECKSUM_BYTES = 4;

/** Nothing, unless it was made from this very source. */
export function readBytecode(name: string, source: Uint8Array): Buffer | undefined {
  try {
    const bytes = fs.readFileSync(fileOf(name));
    const bytecode = bytes.subarray(CHECKSUM_BYTES);
    return checksumOf(source, bytecode).equals(bytes.subarray(0, CHECKSUM_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** A file that is torn, or written by two at once, fails its checksum and is written again. */
export function keepBytecode(name: string, source: Uint8Array, make: () => Uint8Array): void {
  try {
    fs.mkdirSync(path.dirname(fileOf(name)), { recursive: true, mode: 0o755 });
    // Where the installation is read-only, this fails before any time is spent.
    fs.appendFileSync(fileOf(name), "", { mode: 0o644 });
    const bytecode = make();
    fs.writeFileSync(fileOf(name), Buffer.concat([checksumOf(source, bytecode), bytecode]));
  } catch {}
}

/** Bytecode is trusted, so it lies where only those can write who could as well change the source. */
function fileOf(name: string): string {
  return installed("node_modules/.cache/hindcast", `${name}-${process.version}-${process.arch}`);
}

/** V8 checks its own version and flags, but of the source only the length, and of the bytecode nothing. */
function checksumOf(source: Uint8Array, bytecode: Uint8Array): Buffer {
  return Buffer.from(Uint32Array.of(crc32(bytecode, crc32(source))).buffer);
}
