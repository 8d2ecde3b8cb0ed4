/** rsyslog's string templates: text, and `%name:from:to:options:outname%`. */
import { OptionError } from "hindcast/sandbox";

export interface Property {
  /** As the user wrote it, for errors. */
  written: string;
  /** In lower case, unless it is a variable's. */
  name: string;
  /** The characters that are kept, counted from 1. */
  from?: number;
  to?: number;
  /** A regular expression or a delimiter picks a part of the value. */
  isExtract: boolean;
  options: string[];
  outname?: string;
}

/** A string is literal text. */
export type Piece = string | Property;

/** A regular expression runs to `--end`, and may hold colons and percent signs. */
const TOKEN = /((?:[^%\\]|\\.?)+)|%([^%:]+)(?::(R[^:]*:.*?--end|[^%:]*(?::[^%:]*)?)(?::([^%:]*)(?::([^%]*))?)?)?%|%/gs;

const ESCAPES: { [letter: string]: string } = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

export function stringPieces(template: string): Piece[] {
  return [...template.matchAll(TOKEN)].map(
    ({ 0: written, 1: text, 2: name, 3: range = "", 4: options = "", 5: outname }) => {
      if (text !== undefined) return unescaped(text);
      if (name === undefined) throw templateError("has a % that nothing closes; write \\% for a percent sign");
      const [from, to] = range.split(":").map((position) => +position || undefined);
      const isExtract = /^[RF]/i.test(range);
      return {
        written,
        name: propertyName(name),
        ...(isExtract ? {} : { from, to }),
        isExtract,
        options: options.toLowerCase().split(/ *, */),
        outname,
      };
    },
  );
}

export function propertyName(name: string): string {
  return /^\$?[!./]/.test(name) ? name : name.toLowerCase();
}

export function unescaped(text: string): string {
  return text.replace(/\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|(.))/gs, (_, octal, hex, letter) =>
    letter ? (ESCAPES[letter] ?? letter) : String.fromCharCode(Number.parseInt(octal ?? hex, octal ? 8 : 16)),
  );
}

export function templateError(fault: string): OptionError {
  return new OptionError("template", `the template ${fault}`);
}
