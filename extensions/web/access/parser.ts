/** Compiles a format into a function from a line to a message. */
import { annotate, type FieldNote, type Fields, OptionError, set_key } from "hindcast/sandbox";
import type { Escape, Piece, Variable } from "./format.ts";
import { LINE_END, patternsOf } from "./pattern.ts";
import { timeReader } from "./time.ts";

export interface AccessMessage extends Message {
  Fields: Fields;
}

/** The message, or why the line has none. */
export type Parser = (line: string) => AccessMessage | string;

type Notes = { [name: string]: FieldNote };

const UNESCAPES: { [Name in Escape]: (text: string) => string } = {
  default: (text) => text.replace(/\\(["\\])/g, "$1"),
  json: (text) => text.replace(/\\(?:u[0-9a-fA-F]{4}|["\\/bfnrt])/g, (sequence) => JSON.parse(`"${sequence}"`)),
  none: (text) => text,
};

export function compileFormat(format: Piece[], escaping: Escape, tz = "UTC"): Parser {
  const pieces = withoutFinalBreak(format);
  const variables = pieces.filter((piece) => typeof piece !== "string");
  if (variables.length === 0) {
    throw new OptionError(
      "log_format",
      `log_format has no variables; give the format itself, as the server's config has it`,
    );
  }
  const [plain, escaped] = [false, true].map(
    (hasBackslash) =>
      new RegExp(`^${patternsOf(pieces, { escaping, looksAhead: true, hasBackslash }).join("")}${LINE_END}`),
  );
  const mismatch = mismatchFinder(pieces, escaping);
  const readPlain = compileFields(variables, undefined);
  const readEscaped = compileFields(variables, UNESCAPES[escaping]);
  const readTime = timeReader(variables, tz);
  const notesOf = noteChooser(variables);

  return (line) => {
    const hasBackslash = line.includes("\\");
    const match = (hasBackslash ? escaped : plain)!.exec(line);
    if (!match) return mismatch(line);
    const fields = hasBackslash ? readEscaped(match) : readPlain(match);
    const Timestamp = readTime?.(match);
    if (typeof Timestamp === "string") return Timestamp;
    return { Timestamp, Fields: annotate(fields, notesOf(fields)) };
  };
}

/** Line breaks at the end of a format make empty lines, which are no records. */
function withoutFinalBreak(pieces: Piece[]): Piece[] {
  const last = pieces.at(-1);
  return typeof last === "string" ? pieces.with(-1, last.replace(/[\r\n]+$/, "")).filter(Boolean) : pieces;
}

/** One object literal, which the engine builds far faster than it can add keys one by one. */
function compileFields(
  variables: Variable[],
  unescaped: ((text: string) => string) | undefined,
): (match: string[]) => Fields {
  const readers = variables.map(({ shape }) => shape.read ?? unescaped);
  const members = variables.flatMap(({ name, shape }, index) => {
    if (name === undefined || shape.time) return [];
    const key = name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
    return `${key}: ${readers[index] ? `read${index}(match[${index + 1}])` : `match[${index + 1}]`}`;
  });
  const parameters = readers.map((_, index) => `read${index}`);
  const make = compile<(...given: unknown[]) => (match: string[]) => Fields>(
    `(${parameters}) => (match) => ({ ${members} })`,
  );
  return make(...readers);
}

/** The representation of `remote_addr` depends on its value. */
function noteChooser(variables: Variable[]): (fields: Fields) => Notes {
  const notes: Notes = {};
  for (const { name, shape } of variables) {
    if (name !== undefined && shape.representation) set_key(notes, name, { representation: shape.representation });
  }
  const [ipv4, ipv6, hostname] = ["ipv4", "ipv6", "hostname"].map((representation) => ({
    ...notes,
    remote_addr: { representation },
  }));
  return ({ remote_addr: address }) => {
    if (typeof address !== "string" || address.length < 2 || address.startsWith("unix:")) return notes;
    return address.includes(":") ? ipv6! : address.charCodeAt(address.length - 1) <= 57 ? ipv4! : hostname!;
  };
}

/** Finds the first piece at which a line parts from the format. */
function mismatchFinder(pieces: Piece[], escaping: Escape): (line: string) => string {
  const patterns = patternsOf(pieces, { escaping, looksAhead: false, hasBackslash: true });
  const starts = patterns.map((_, index) => new RegExp(`^${patterns.slice(0, index + 1).join("")}`));
  return (line) => {
    let column = 0;
    for (const [index, piece] of pieces.entries()) {
      const match = starts[index]!.exec(line);
      if (match) {
        column = match[0].length;
        continue;
      }
      const before = pieces[index - 1] as Variable | undefined;
      const wanted =
        typeof piece === "string" ? `'${piece}'${before ? ` after ${before.written}` : ""}` : piece.written;
      return `the line does not fit log_format: expected ${wanted} at column ${column + 1}`;
    }
    return `the line does not fit log_format: it goes on at column ${column + 1}, where the format ends`;
  };
}
