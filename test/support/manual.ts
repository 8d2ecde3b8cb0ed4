/** The pages of the manual that are written by hand, and their fenced blocks. */
import fs from "node:fs";
import { installed } from "../../host/installation.ts";

export const PAGES = fs.globSync(["README.md", "docs/*.md", "extensions/*/README.md"], { cwd: installed(".") }).sort();

const FENCED = /^[ >]*(```+|~~~+)(.*)\n([\s\S]*?)^[ >]*\1$/gm;

export function textOf(page) {
  return fs.readFileSync(installed(page), "utf8");
}

/** The page with its blocks left out. */
export function proseOf(page) {
  return textOf(page).replace(FENCED, "");
}

/** `file` is the path in a comment on the block's first line. `section` is the heading above it. */
export function blocksOf(page) {
  const whole = textOf(page);
  return Array.from(whole.matchAll(FENCED), ({ 2: language, 3: text, index }) => {
    const before = whole.slice(0, index);
    return {
      page,
      place: `${page}:${before.split("\n").length}`,
      section: [...before.replace(FENCED, "").matchAll(/^#+ (.*)/gm)].at(-1)?.[1],
      language,
      file: /^(?:#|\/\/|--) ([\w/-]+\.[\w.]+)\n/.exec(text)?.[1],
      text,
    };
  });
}

/** The files that a page shows, as `workspace` takes them. */
export function filesOf(page) {
  return Object.fromEntries(blocksOf(page).flatMap(({ file, text }) => (file ? [[file, text]] : [])));
}
