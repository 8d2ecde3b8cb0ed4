/** Builds an extension that is not ours. Its code runs only in an isolate. */
import fs from "node:fs";
import path from "node:path";
import { replaceDurably } from "../durable.ts";
import { installed } from "../installation.ts";
import type { Log } from "../log.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { type Built, buildExtension } from "./build.ts";
import { withIsolatedSpecs } from "./isolated-specs.ts";

/** The user's own, whose sources may import any file. It gets its `dist/`. */
export async function buildInPlace(folder: string, log: Log): Promise<Built> {
  const built = await buildWithin(folder, [path.parse(folder).root], log);
  for (const [name, content] of built.files) replaceDurably(path.join(folder, "dist", name), content);
  return built;
}

/** Someone else's. An import could otherwise carry any of the operator's files into its sandbox. */
export function buildForeign(folder: string, log: Log): Promise<Built> {
  return buildWithin(folder, [folder, ...packageFolders(folder), installed("extensions")], log);
}

/** The bundled libraries are at hand without being installed. One that the package has installed comes first. */
function buildWithin(folder: string, folders: string[], log: Log): Promise<Built> {
  const isInstalled = (name: string): boolean =>
    packageFolders(folder).some((at) => fs.existsSync(path.join(at, name)));
  const libraries = new Map([...loadCatalog().libraries].filter(([name]) => !isInstalled(name)));
  const rules = { folders, libraries, bounds: "the extension and its node_modules" };
  return withIsolatedSpecs(log, (readSpec) => buildExtension(folder, readSpec, rules));
}

function packageFolders(folder: string): string[] {
  const above = path.dirname(folder);
  return [path.join(folder, "node_modules"), ...(above === folder ? [] : packageFolders(above))];
}
