/** The examples in the manual's pages. */
import fs from "node:fs";
import { expect } from "vitest";
import { installed } from "../../host/installation.ts";

export const pageOf = (name) => fs.readFileSync(installed("docs", name), "utf8");

/** The texts of a page's code blocks. `languages` is as in "toml|ts". */
export function blocksOf(name, languages) {
  const found = [...pageOf(name).matchAll(new RegExp(`^\`\`\`(?:${languages})\n(.*?)^\`\`\`$`, "gms"))];
  expect(found).not.toEqual([]);
  return found.map((match) => match[1]);
}

/** The files that pages show, by the name in the comment that each begins with. */
export function filesOf(...names) {
  const texts = names.flatMap((name) => blocksOf(name, "toml|ts"));
  return Object.fromEntries(texts.map((text) => [/^\S+ (.*)/.exec(text)[1], text]));
}
