/** Compiles a `log_line_prefix` into a reader of what it writes. */
import { utf8_length } from "hindcast/sandbox";
import { ESCAPES, type Escape } from "./escapes.ts";

export type PrefixValues = { [name: string]: string };

export type PrefixReader = (text: string) => PrefixValues | undefined;

type Part = string | (Escape & { padding: number });

/** What stands between two values of free text. */
interface Stretch {
  /** The free text before it. The first stretch has none. */
  follows: (Escape & { padding: number }) | undefined;
  pattern: RegExp;
  names: string[];
}

/** The forms that a prefix can take, the likeliest first. */
export function prefixReaders(prefix: string): PrefixReader[] {
  const parts: Part[] = [];
  let outsideSessions: Part[] | undefined;
  for (const [text, padding, letter] of prefix.matchAll(/%(-?\d*)(.?)|[^%]+/gs)) {
    const known = letter === undefined ? undefined : ESCAPES[letter];
    // PostgreSQL writes nothing for an escape that it does not know.
    if (known) parts.push({ ...known, padding: Number(padding) || 0 });
    else if (letter === "q") outsideSessions ??= [...parts];
    else if (letter === undefined || letter === "%") parts.push(letter ?? text);
  }
  const forms = outsideSessions ? [parts, outsideSessions] : [parts];
  return [true, false].flatMap((isUsual) => forms.map((form) => readerOf(stretchesOf(form, isUsual))));
}

function stretchesOf(parts: Part[], isUsual: boolean): Stretch[] {
  const stretches: Stretch[] = [];
  let follows: Stretch["follows"];
  let source = "^";
  let names: string[] = [];
  for (const [index, part] of parts.entries()) {
    if (typeof part === "string") {
      source += part.replace(/\W/g, quoted);
      continue;
    }
    const next = parts[index + 1] ?? " ";
    const pattern =
      part.pattern ??
      (isUsual && typeof next === "string" ? part.usual?.(next[0]!.replace(/[^@]/, quoted)) : undefined);
    if (pattern === undefined) {
      stretches.push({ follows, pattern: new RegExp(source, "g"), names });
      [follows, source, names] = [part, "", []];
    } else {
      const spaces = ` {0,${Math.abs(part.padding)}}`;
      source += part.padding > 0 ? spaces + pattern : part.padding < 0 ? pattern + spaces : pattern;
      names.push(...part.names);
    }
  }
  return [...stretches, { follows, pattern: new RegExp(`${source}$`, "g"), names }];
}

function quoted(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** PostgreSQL pads to a count of bytes, which may be fewer characters. */
function leastWidth(text: string, at: number, bytes: number): number {
  const padded = text.slice(at, at + bytes);
  return Math.max(0, bytes - (utf8_length(padded) - padded.length));
}

/** Free text ends where the next stretch is first found. One regular expression for it all would try every other way too. */
function readerOf(stretches: Stretch[]): PrefixReader {
  return (text) => {
    const values: PrefixValues = {};
    let at = 0;
    for (const { follows, pattern, names } of stretches) {
      pattern.lastIndex = follows?.padding ? at + leastWidth(text, at, Math.abs(follows.padding)) : at;
      const match = pattern.exec(text);
      if (!match) return undefined;
      if (follows) {
        const value = text.slice(at, match.index);
        values[follows.names[0]!] = follows.padding === 0 ? value : value.trim();
      }
      for (let index = 0; index < names.length; index++) {
        const name = names[index]!;
        const value = match[index + 1];
        // Of %t and %m, the one with milliseconds counts.
        if (value && (name !== "Timestamp" || !values.Timestamp?.includes("."))) values[name] = value;
      }
      at = match.index + match[0].length;
    }
    return values;
  };
}
