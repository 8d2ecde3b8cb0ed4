import fs from "node:fs";
import path from "node:path";
import type { ModuleKind } from "../../sandbox-api/spec/define.ts";
import { build } from "../bundle/esbuild.ts";

const ENTRY_POINTS: [string, ModuleKind][] = [
  ["decode", "decoder"],
  ["filter", "filter"],
  ["encode", "encoder"],
];

/** Which kind of module a script is, if it is one: by its exports, or else by its folder. None of it is run. */
export async function kindOfScript(
  file: string,
  text = fs.readFileSync(file, "utf8"),
): Promise<ModuleKind | undefined> {
  const stdin = { contents: text, loader: "ts" as const };
  // Its faults are told when it is bundled.
  const built = await build({ stdin, format: "esm", metafile: true, write: false, logLevel: "silent" }).catch(() => {});
  const names = Object.values(built?.metafile.outputs ?? {}).flatMap(({ exports }) => exports);
  if (names.includes("process_message")) return undefined;
  const folder = path.basename(path.dirname(file));
  const exported = ENTRY_POINTS.filter(([name]) => names.includes(name));
  const candidates = exported.length > 0 ? exported : ENTRY_POINTS;
  return (candidates.find(([, kind]) => `${kind}s` === folder) ?? exported[0])?.[1];
}
