/** The `delimiter` of `file.lua` and `tail.lua`: a Lua pattern for the line that begins or ends a record. */
import { luaPatternToRegExp } from "../../sandbox-api/matcher/lua-pattern.ts";
import { causeOf } from "../user-error.ts";
import type { Rewrite } from "./rewrite.ts";

export function translateDelimiter(config: Rewrite): void {
  const pattern = config.take("delimiter");
  if (pattern === undefined) return;
  try {
    config.fill("splitter", splitterOf(String(pattern)), "delimiter");
  } catch (error) {
    config.refuse(["delimiter"], causeOf(error));
  }
}

function splitterOf(pattern: string): object {
  if (pattern === "^$") return { type: "delimiter", delimiter: "\n\n" };
  if (pattern.startsWith("^")) return { start: withoutFlags(luaPatternToRegExp(pattern).source) };
  throw new Error(
    `delimiter "${pattern}" marks the last line of a record, which no splitter does; give a pattern for the first line, beginning with ^, or the text between records as splitter = { type = "delimiter", delimiter = "…" }`,
  );
}

/** A splitter's expression has no `v` flag, and so neither `\u{…}` nor sets inside sets. */
export function withoutFlags(source: string): string {
  const unit = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const units = (_: string, hex: string): string =>
    String.fromCodePoint(Number.parseInt(hex, 16)).split("").map(unit).join("");
  const open = [{ text: "", inner: [] as string[] }];
  // Every literal is escaped, so each bracket is a set's.
  for (const piece of source.replace(/\\u\{(\w+)\}/g, units).split(/([[\]])/)) {
    if (piece === "[") open.push({ text: "", inner: [] });
    else if (piece !== "]") open.at(-1)!.text += piece;
    else {
      const { text, inner } = open.pop()!;
      const members = [`[${text.replace(/^\^/, "")}]`, ...inner].join("|");
      const set = text.startsWith("^") ? `(?:(?!${members})[^])` : `(?:${members})`;
      if (open.length > 1) open.at(-1)!.inner.push(set);
      else open[0]!.text += set;
    }
  }
  return open[0]!.text;
}
