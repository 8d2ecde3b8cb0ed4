/** The libraries that scripts can import, as topics of `hindcast help`. They have no spec, so their packages speak. */
import fs from "node:fs";
import type { Extension } from "../extension/extension.ts";
import { fileOf, readPackageFile } from "../extension/package-file.ts";
import type { Topic } from "./topics.ts";

/** The bundler ends a library with one such list. */
const EXPORTS = /^export \{([^}]*)\};$/m;

export function libraryTopics(extensions: Extension[]): Topic[] {
  return extensions.flatMap(({ name, folder, library }): Topic | [] => {
    if (library === undefined) return [];
    const list = EXPORTS.exec(fs.readFileSync(library, "utf8"))?.[1] ?? "";
    const exported = list.match(/[\w$]+(?=\s*(?:,|$))/g) ?? [];
    const usage = `import { ${exported.join(", ") || "…"} } from "${name}";`;
    const summary = String(readPackageFile(folder).description ?? "A library for scripts.");
    const details = [usage, readmeIn(folder)].filter(Boolean).join("\n\n");
    return { group: "libraries", name, aliases: exported, summary, details, rows: [], examples: [] };
  });
}

/** Without its title, which is the package's name. A package need not have one. */
function readmeIn(folder: string): string {
  try {
    const text = fs.readFileSync(fileOf(folder, "README.md"), "utf8");
    return text
      .replaceAll("\r\n", "\n")
      .replace(/^\ufeff?# .*/, "")
      .trim();
  } catch {
    return "";
  }
}
