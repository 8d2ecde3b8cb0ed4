import fs from "node:fs";
import path from "node:path";
import { isPackageName } from "../../extension/package-file.ts";
import { decoderNameOf, scaffold } from "../../extension/scaffold.ts";
import { checkSpec } from "../../extension/spec-check.ts";
import { writeTypes } from "../../manual/editor-types.ts";
import { shown } from "../../paths.ts";
import { loadCatalog } from "../../plan/catalog.ts";
import { UserError } from "../../user-error.ts";
import { shellWord } from "../terminal.ts";

export async function create(name: string, named = path.basename(name)): Promise<void> {
  const folder = path.resolve(named);
  const decoder = `decoders.${decoderNameOf(name)}`;
  if (!isPackageName(name) || name !== name.toLowerCase()) {
    throw new UserError('a package\'s name is like "hindcast-shop" or "@acme/shop", in lower case');
  }
  checkSpec({ kind: "decoder", name: decoder, summary: "", options: {} });
  if (loadCatalog().modules.has(decoder)) throw new UserError(`Hindcast has a ${decoder}; choose another name`);
  if (fs.existsSync(folder) && fs.readdirSync(folder).some((entry) => entry !== ".git")) {
    throw new UserError(`${shown(folder)} is not empty`);
  }
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, content] of Object.entries(scaffold(name))) fs.writeFileSync(path.join(folder, file), content);
  writeTypes(folder);
  process.stderr.write(`Wrote ${shown(folder)}, with ${decoder}. Try it:\n\n  hindcast test ${shellWord(named)}\n`);
}
