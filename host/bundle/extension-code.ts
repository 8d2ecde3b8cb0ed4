/** Counting a large module takes longer than the rest of a start, so the build does it for the bundled extensions. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { installed } from "../installation.ts";

export function digestOf(source: string | Uint8Array): string {
  return createHash("sha256").update(source).digest("hex");
}

/** The file is the host's own, and named after the source. So no package can pass off its code as counted. */
export function countedFile(digest: string): string {
  return installed("dist/counted", `${digest}.js`);
}

export async function countExtension(source: string, digest: string): Promise<string> {
  if (fs.existsSync(countedFile(digest))) return fs.readFileSync(countedFile(digest), "utf8");
  return (await import("./count.ts")).countModule(source).code;
}
