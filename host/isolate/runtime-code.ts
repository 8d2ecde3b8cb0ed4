/** The runtime's code. It is compiled once, and not for each isolate. */
import fs from "node:fs";
import ivm from "isolated-vm";
import { keepBytecode, readBytecode } from "../bytecode.ts";
import { installed } from "../installation.ts";

const NAME = "runtime";
const filename = "hindcast-runtime";

/** isolated-vm's types lack these. */
type Compiled = ivm.Script & { cachedData?: ivm.ExternalCopy<ArrayBuffer>; cachedDataRejected?: boolean };

const bytes = fs.readFileSync(installed("dist/runtime.js"));
const source = bytes.toString();
const kept = readBytecode(NAME, bytes);
let cachedData = kept && new ivm.ExternalCopy(new Uint8Array(kept).buffer);

/** Only for a new isolate, in which no script has run. Returns the runtime's `start`. */
export async function runRuntime(engine: ivm.Isolate, context: ivm.Context): Promise<ivm.Reference> {
  const given = cachedData;
  const script: Compiled = await engine.compileScript(source, { filename, cachedData: given });
  const start = await script.run(context, { reference: true, release: true });
  if ((!given || script.cachedDataRejected) && cachedData === given) {
    // V8 knows this source by now, and so the bytecode includes every function that has just run.
    const again: Compiled = await engine.compileScript(source, { filename, produceCachedData: true });
    again.release();
    cachedData = again.cachedData;
    keepBytecode(NAME, bytes, () => new Uint8Array(cachedData!.copy()));
  }
  return start;
}
