/**
 * From a format to a regular expression. A variable's text can end in one place only, or in a bounded number of them, so
 * a line is matched or refused in linear time.
 */
import type { Escape, Piece, Shape, Variable } from "./format.ts";

const MAX_ITEMS = 32;

export const LINE_END = "\\s{0,64}$";

export interface Manner {
  escaping: Escape;
  /** A text that is not quoted goes on until the numbers and times after it fit too, not just to the next literal. */
  looksAhead: boolean;
  /** Whether the line has any. Quoted text is passed faster if it cannot hold an escape. */
  hasBackslash: boolean;
}

/** One expression for each piece. Each variable's has one capturing group. */
export function patternsOf(pieces: Piece[], manner: Manner): string[] {
  let group = 0;
  return pieces.map((piece, index) => {
    if (typeof piece === "string") return quoted(piece);
    group++;
    if (piece.shape.pattern !== undefined) return `(${fixedPattern(piece.shape)})`;
    const following = pieces.slice(index + 1);
    const text = listPattern(piece.shape, following[0]) ?? textPattern(piece.shape, following, manner);
    const neighbours = neighboursIn(following);
    if (!neighbours.some(isText)) return `(${text})`;
    // Without arguments, `$uri$is_args$args` is written as `/path-`.
    const literal = following[neighbours.length] as string | undefined;
    const beforeDash = `${text}(?=\\?|-${literal === undefined ? LINE_END : quoted(literal)})|`;
    const isDashed = manner.escaping === "default" && neighbours.at(-1)!.shape.isDashed;
    // In `$host$request_uri` the second text would try anew from each character that the first gave back. What a
    // lookahead has matched is never given back.
    return `(?=(${isDashed ? beforeDash : ""}${text}))(?:\\${group})`;
  });
}

function isText(piece: Piece): boolean {
  return typeof piece !== "string" && piece.shape.pattern === undefined;
}

/** The variables before the first literal. */
function neighboursIn(pieces: Piece[]): Variable[] {
  const literalAt = pieces.findIndex((piece) => typeof piece === "string");
  return (literalAt < 0 ? pieces : pieces.slice(0, literalAt)) as Variable[];
}

function fixedPattern({ pattern, separator }: Shape): string {
  const one = `(?:${pattern})`;
  return separator === undefined ? one : `${one}(?:(?:${separator})${one}){0,${MAX_ITEMS}}`;
}

/** Only a space or a comma could be mistaken for the end of a list. Before anything else, a list is text like any. */
function listPattern({ separator }: Shape, next: Piece | undefined): string | undefined {
  if (separator === undefined || typeof next !== "string" || !/^[ ,]/.test(next)) return undefined;
  const item = '[^\\s,"]';
  return `${item}*(?:(?:${separator})${item}+){0,${MAX_ITEMS}}`;
}

function textPattern({ isWord }: Shape, following: Piece[], { escaping, looksAhead, hasBackslash }: Manner): string {
  const neighbours = neighboursIn(following);
  const [literal, ...after] = following.slice(neighbours.length) as [string | undefined, ...Piece[]];
  const others = neighbours.map(({ shape }) => quoted(shape.opener ?? "")).join("") + (isWord ? "\\s" : "");
  if (literal === undefined) return `[^${others}]*`;
  const first = quoted(literal[0]!);
  if (first === '"' && escaping !== "none")
    return !hasBackslash ? `[^"${others}]*` : `[^"\\\\${others}]*(?:\\\\[^][^"\\\\${others}]*)*`;

  // The literal's first character may occur in the text, unless all that is due after it follows.
  const rest = quoted(literal.slice(1)) + (looksAhead ? fixedStart(after) : "");
  const run = `[^${first}${others}]*`;
  if (rest === "" || (isWord && /\s/.test(literal[0]!))) return run;
  return `${run}(?:${first}(?!${rest})${run})*`;
}

/** Matches the pieces up to the first text, or else up to the end of the line. */
function fixedStart(pieces: Piece[]): string {
  const textAt = pieces.findIndex(isText);
  const patterns = (textAt < 0 ? pieces : pieces.slice(0, textAt)).map((piece) =>
    typeof piece === "string" ? quoted(piece) : fixedPattern(piece.shape),
  );
  return patterns.join("") + (textAt < 0 ? LINE_END : "");
}

function quoted(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/-]/g, "\\$&");
}
