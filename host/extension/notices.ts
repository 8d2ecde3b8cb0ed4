/** A bundle is a copy of other people's code, and their licences ask for a notice with each copy. */
import fs from "node:fs";
import path from "node:path";

export const NOTICES = "NOTICES.txt";

export const LICENCE_FILE = /^(?:licen[cs]e|copying|notice)\b/i;

interface Credits {
  name?: string;
  version?: string;
  license?: string;
  author?: string | { name?: string };
}

/** The notices of the packages, other than the one in `own`, that these files belong to. */
export function noticesOf(files: Set<string>, own: string): string {
  const packages = new Map([...new Set([...files].map(path.dirname))].flatMap(packageAbove));
  packages.delete(own);
  const notices = [...packages].map(([folder, { name, version, license = "no licence is stated", author }]) => {
    const by = typeof author === "string" ? author : author?.name;
    // A prebuilt library brings the notices of what it has bundled in turn.
    const texts = [...textsIn(folder), ...(isPrebuilt(folder, files) ? textsIn(path.join(folder, "dist")) : [])];
    return [`== ${name} ${version} (${license})${by ? `, by ${by}` : ""}`, ...texts].join("\n\n");
  });
  return notices.length > 0
    ? `This folder's files hold code of these packages.\n\n${notices.sort().join("\n\n")}\n`
    : "";
}

function packageAbove(folder: string): [string, Credits][] {
  const file = path.join(folder, "package.json");
  const credits: Credits = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, "utf8")) : {};
  // One without a name only sets the kind of its folder's modules.
  if (credits.name) return [[folder, credits]];
  return path.dirname(folder) === folder ? [] : packageAbove(path.dirname(folder));
}

function isPrebuilt(folder: string, files: Set<string>): boolean {
  return files.has(path.join(folder, "dist/library.js"));
}

function textsIn(folder: string): string[] {
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && (LICENCE_FILE.test(entry.name) || entry.name === NOTICES))
    .map(({ name }) => fs.readFileSync(path.join(folder, name), "utf8").trim());
}
