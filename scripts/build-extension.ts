import fs from "node:fs";
import path from "node:path";
import { buildExtension } from "../host/extension/build.ts";
import type { SpecReader } from "../host/extension/spec-reader.ts";
import * as library from "../sandbox-api/library.ts";
import { replaceFile } from "./replace-file.ts";

/** Only for our own code. No isolate can run before the build has ended. */
const readOwnSpec: SpecReader = async (finder) => new Function(`return ${finder}`)()(library);

/** Writes the `dist/` of a bundled extension. Returns the code of its modules. */
export async function buildBundled(folder: string): Promise<string[]> {
  const { manifest, files } = await buildExtension(folder, readOwnSpec).catch((error: Error) => {
    throw new Error(`cannot build ${folder}: ${error.message}`);
  });
  const dist = path.join(folder, "dist");
  for (const [name, content] of files) replaceFile(path.join(dist, name), content);
  for (const name of fs.readdirSync(dist)) {
    if (!files.has(name) && !name.endsWith(".tmp")) fs.rmSync(path.join(dist, name), { force: true });
  }
  return manifest.modules.map(({ file }) => files.get(file)!);
}
