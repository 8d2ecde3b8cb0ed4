/**
 * From a format to a regular expression. A variable's text can end in one place only, or in a bounded number of them, so
 * a line is matched or refused in linear time.
 */
import type { Escape, Piece, Variable } from "./format.ts";

const MAX_ITEMS = 32;

/** One expression for each piece. Each variable's has one capturing group. */
export function patternsOf(pieces: Piece[], escaping: Escape): string[] {
  return pieces.map((piece, index) =>
    typeof piece === "string" ? quoted(piece) : `(${variablePattern(piece, pieces.slice(index + 1), escaping)})`,
  );
}

function variablePattern({ shape }: Variable, following: Piece[], escaping: Escape): string {
  const { pattern, separator } = shape;
  const one = pattern === undefined ? textPattern(shape.isWord, following, escaping) : `(?:${pattern})`;
  if (separator === undefined) return one;
  if (pattern !== undefined) return `${one}(?:(?:${separator})${one}){0,${MAX_ITEMS}}`;
  const next = following[0];
  // Only a space or a comma could be mistaken for the end of a list.
  const item = '[^\\s,"]';
  if (typeof next === "string" && /^[ ,]/.test(next)) return `${item}*(?:(?:${separator})${item}+){0,${MAX_ITEMS}}`;
  return textPattern(false, following, escaping);
}

function textPattern(isWord: boolean | undefined, following: Piece[], escaping: Escape): string {
  const literalAt = following.findIndex((piece) => typeof piece === "string");
  const neighbours = (literalAt < 0 ? following : following.slice(0, literalAt)) as Variable[];
  const literal = (following[literalAt] ?? "") as string;
  const others = neighbours.map(({ shape }) => quoted(shape.opener ?? "")).join("") + (isWord ? "\\s" : "");
  if (literal === "") return `[^${others}]*`;
  const first = quoted(literal[0]!);
  if (first === '"' && escaping !== "none") return `[^"\\\\${others}]*(?:\\\\[^][^"\\\\${others}]*)*`;

  // The literal's first character may occur in the text, unless the rest of it follows, and a time if one is due.
  const after = following[literalAt + 1] as Variable | undefined;
  const rest = quoted(literal.slice(1)) + (after?.shape.pattern ? `(?:${after.shape.pattern})` : "");
  const isLast = after === undefined;
  const run = `[^${first}${others}]*`;
  if ((rest === "" && !isLast) || (isWord && literal[0] === " ")) return run;
  return `${run}(?:${first}(?!${rest}${isLast ? " ?$" : ""})${run})*`;
}

function quoted(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/-]/g, "\\$&");
}
