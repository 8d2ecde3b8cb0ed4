import fs from "node:fs";
import path from "node:path";

function findRoot(folder: string): string {
  return fs.existsSync(path.join(folder, "package.json")) ? folder : findRoot(path.dirname(folder));
}

const ROOT = findRoot(import.meta.dirname);

/** The path of a file of the `hindcast` package itself, whether this code runs from its source or from `dist/`. */
export function installed(...parts: string[]): string {
  return path.join(ROOT, ...parts);
}
