/** Turns a template's pieces into steps, each of which finds its own end in a line and never gives back. */
import { type TimePart, timePartOf } from "./clock.ts";
import { endOf, type Shape, shapeOf } from "./properties.ts";
import { type Piece, type Property, templateError } from "./syntax.ts";

export interface Step {
  /** For errors. */
  written: string;
  /** Where what begins at `at` ends, or -1. */
  end(line: string, at: number): number;
  /** Of free text: what follows it, which may occur inside it too. */
  delimiter?: string;
  /** It is `%msg%`. */
  isMessage?: boolean;
  unquote?(text: string): string;
  store?: Shape["store"];
  time?: TimePart;
}

type Quoting = Required<Pick<Step, "end" | "unquote">>;

const JSON_TEXT = '[^"\\\\]*(?:\\\\.[^"\\\\]*)*';

function fromJson(text: string): string {
  if (!text.includes("\\")) return text;
  try {
    return JSON.parse(`"${text}"`);
  } catch {
    return text;
  }
}

const JSON_MEMBER: Quoting = {
  end: endOf(`"[^"]*": ?(?:"${JSON_TEXT}"|[\\w.+-]+)`),
  unquote: (text) => fromJson(text.replace(/^"[^"]*": ?"?|"$/g, "")),
};

/** These write their own quotes. */
const ENCLOSING: { [option: string]: Quoting } = {
  jsonf: JSON_MEMBER,
  jsonfr: JSON_MEMBER,
  csv: { end: endOf('"[^"]*(?:""[^"]*)*"'), unquote: (text) => text.slice(1, -1).replaceAll('""', '"') },
};

/** These only escape, and the template gives the quote. */
const ESCAPING: { [option: string]: Quoting & { quote: string } } = {
  json: { quote: '"', end: endOf(JSON_TEXT), unquote: fromJson },
  jsonr: { quote: '"', end: endOf(JSON_TEXT), unquote: fromJson },
  sql: { quote: "'", end: endOf("[^'\\\\]*(?:\\\\.[^'\\\\]*)*"), unquote: (text) => text.replace(/\\(['\\])/g, "$1") },
  stdsql: { quote: "'", end: endOf("[^']*(?:''[^']*)*"), unquote: (text) => text.replaceAll("''", "'") },
};

const isSpacer = (piece: Piece | undefined): boolean =>
  typeof piece === "object" && piece.options.includes("sp-if-no-1st-sp");

export function stepsOf(given: Piece[]): Step[] {
  // A spacer is a space or nothing, and the text after it drops one space either way.
  const pieces = joinLiterals(given.filter((piece) => !isSpacer(piece)));
  if (pieces.every((piece) => typeof piece === "string")) {
    throw templateError("has no property such as %msg%; give it as rsyslog.conf has it");
  }
  return pieces.map((piece, index) => {
    if (typeof piece !== "string") return propertyStep(piece, pieces[index + 1]);
    // rsyslog drops a space at the end of some lines, and so do editors.
    const isBlank = piece.trim() === "";
    const end = (line: string, at: number): number =>
      line.startsWith(piece, at) ? at + piece.length : isBlank && at === line.length ? at : -1;
    return { written: JSON.stringify(piece), end };
  });
}

/** The line break at the end is gone before a decoder sees the line. */
function joinLiterals(pieces: Piece[]): Piece[] {
  const joined: Piece[] = [];
  for (const piece of pieces) {
    joined.push(
      typeof piece === "string" && typeof joined.at(-1) === "string" ? (joined.pop() as string) + piece : piece,
    );
  }
  if (typeof joined.at(-1) === "string") joined.push((joined.pop() as string).replace(/[\r\n\0]+$/, ""));
  return joined.filter((piece) => piece !== "");
}

function propertyStep(property: Property, next: Piece | undefined): Step {
  const { written, options, from = 1, to } = property;
  const time = timePartOf(property);
  const shape: Partial<Shape> = time ? { end: endOf(time.pattern) } : shapeOf(property);
  const step = { written, time, store: shape.store, isMessage: property.name === "msg" && !property.isExtract };
  const enclosing = Object.entries(ENCLOSING).find(([option]) => options.includes(option))?.[1];
  if (enclosing) return { ...step, ...enclosing };
  if (to !== undefined && options.includes("fixed-width")) {
    return { ...step, end: endOf(`.{0,${to - from + 1}}`), unquote: (text) => text.trimEnd() };
  }
  const escaping = Object.entries(ESCAPING).find(([option]) => options.includes(option))?.[1];
  if (escaping && typeof next === "string" && next.startsWith(escaping.quote)) return { ...step, ...escaping };
  const unquote = escaping?.unquote;
  if (shape.end) return { ...step, unquote, end: shape.end };
  if (shape.isWord) return { ...step, unquote, end: wordEnd(property, next) };
  if (next === undefined) return { ...step, unquote, end: (line) => line.length };
  if (typeof next === "string") return { ...step, unquote, delimiter: next, end: (line, at) => line.indexOf(next, at) };
  throw templateError(`has nothing between ${written} and ${next.written}, so no line shows where the first ends`);
}

function wordEnd({ name }: Property, next: Piece | undefined): Step["end"] {
  const stop = typeof next === "string" ? `(?!${next.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})` : "";
  // A tag takes its colon along, and the text may follow with no space.
  if (name === "syslogtag")
    return endOf(`(?:${stop}[^ :]){0,255}(?::${next === ":" || next === ": " ? "(?=:)" : ""})?`);
  return endOf(`(?:${stop}[^ ]){0,255}`);
}
