/** Compiles a regular expression in Go's spelling or JavaScript's. */

export interface ParsedRegex {
  regex: RegExp;
  /** The named groups, in order. A name may stand for several. */
  groups: { name: string; index: number }[];
}

/** Go's `[:name:]`, as the first and last character of each range. */
const ASCII_CLASSES: { [name: string]: string } = {
  alnum: "09AZaz",
  alpha: "AZaz",
  ascii: "\0\x7f",
  blank: "\t\t  ",
  cntrl: "\0\x1f\x7f\x7f",
  digit: "09",
  graph: "!~",
  lower: "az",
  print: " ~",
  punct: "!/:@[`{~",
  space: "\t\r  ",
  upper: "AZ",
  word: "09AZ__az",
  xdigit: "09AFaf",
};

const ESCAPE = String.raw`\\(?:Q[^]*?(?:\\E|$)|[pPxu]\{[^}]*\}|[pP]\w|0[0-7]{0,2}|[1-3][0-7]{2}|k<[^>]*>|[^])`;
/** In Go a `]` that comes first is a member. In JavaScript it ends the class, so no later one is left over. */
const CLASS = String.raw`\[\^?(?:\](?=(?:\\[^]|[^\\[\]])*\]))?(?:\[:\^?\w+:\]|\\[^]|[^\\\]])*\]`;
const GROUP = String.raw`\((?:\?(?:P?<[^=!][^>]*>|[imsU-]+[:)]|<?[:=!]))?`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|${CLASS}|${GROUP}|(?:[*+?]|\{\d+(?:,\d*)?\})\??|[^]`, "gu");
const MEMBER = new RegExp(String.raw`${ESCAPE}|\[:\^?\w+:\]|[^]`, "gu");
const SET = /^(?:\\[dDsSwWpP]|\[:)/;

/** Throws a `SyntaxError` that says what is wrong. */
export function parse_regex(source: string): ParsedRegex {
  const groups: ParsedRegex["groups"] = [];
  let count = 0;
  /** For each open group: its flags now, and whether a `(?i)` in it has made us open one more. */
  const scopes = [{ flags: "", isWrapped: false }];
  const caseGroup = (flags: string): string => (flags.includes("i") ? "(?i:" : "(?-i:");

  const translate = (token: string): string => {
    const scope = scopes.at(-1)!;
    const { flags, isWrapped } = scope;
    const unwrap = isWrapped ? ")" : "";
    const [, changes, end] = /^\(\?([imsU-]+)([:)])$/.exec(token) ?? [];
    if (changes !== undefined) {
      const [on, off = ""] = changes.split("-");
      const changed = [...(flags + on)].filter((flag) => !off.includes(flag)).join("");
      if (end === ":") scopes.push({ flags: changed, isWrapped: false });
      else Object.assign(scope, { flags: changed, isWrapped: true });
      return (end === ":" ? "" : unwrap) + caseGroup(changed);
    }
    if (token[0] === "(") {
      scopes.push({ flags, isWrapped: false });
      if (token.endsWith(">")) groups.push({ name: token.slice(token.indexOf("<") + 1, -1), index: count + 1 });
      else if (token !== "(") return token;
      count++;
      return "(";
    }
    if (token === ")") {
      if (scopes.length === 1) throw new SyntaxError("Unmatched ')'");
      scopes.pop();
      return `${unwrap})`;
    }
    if (token === "|") return isWrapped ? `)|${caseGroup(flags)}` : token;
    if (token === ".") return flags.includes("s") ? "[^]" : String.raw`[^\n]`;
    if (token === "^") return flags.includes("m") ? String.raw`(?<![^\n])` : token;
    if (token === "$") return flags.includes("m") ? String.raw`(?![^\n])` : token;
    if (token === "\\A" || token === "\\z") return token === "\\A" ? "^" : "$";
    if (/^(?:[*+?]|\{\d)/.test(token)) {
      if (!flags.includes("U")) return token;
      return token.length > 1 && token.endsWith("?") ? token.slice(0, -1) : `${token}?`;
    }
    if (token.startsWith("\\k<")) {
      const group = groups.find(({ name }) => name === token.slice(3, -1));
      return group ? `(?:\\${group.index})` : token;
    }
    if (token[0] === "\\") return escapeOf(token);
    if (token.length > 1 && token[0] === "[") return classOf(token);
    return "]{}".includes(token) ? `\\${token}` : token;
  };

  const translated = source.replace(TOKEN, translate) + (scopes[0]!.isWrapped ? ")" : "");
  try {
    return { regex: new RegExp(translated, "u"), groups };
  } catch (error) {
    // The engine quotes the translation, which the user has never seen.
    throw new SyntaxError((error as Error).message.split(": ").at(-1));
  }
}

function literal(code: number): string {
  return `\\u{${code.toString(16)}}`;
}

function escapeOf(token: string): string {
  const letter = token[1] ?? "";
  if (letter === "Q") return Array.from(token.slice(2).replace(/\\E$/, ""), (c) => literal(c.codePointAt(0)!)).join("");
  if (letter === "a") return literal(7);
  if (letter === "0" || /^\\[0-7]{3}$/.test(token)) return literal(Number.parseInt(token.slice(1), 8));
  if (token.startsWith("\\x{")) return `\\u${token.slice(2)}`;
  if (letter === "p" || letter === "P") return propertyOf(token);
  return /^[a-z\d]?$/i.test(letter) ? token : literal(token.codePointAt(1)!);
}

/** Go writes `\pL`, `\p{^L}` and `\p{Greek}`. */
function propertyOf(token: string): string {
  const name = token.slice(2).replace(/[{^}]/g, "");
  const start = (token[1] === "P") === token.includes("^") ? "\\p" : "\\P";
  try {
    return new RegExp(`${start}{${name}}`, "u").source;
  } catch {
    return `${start}{Script=${name}}`;
  }
}

function classOf(token: string): string {
  const start = token.startsWith("[^") ? "[^" : "[";
  const members: string[] = token.slice(start.length, -1).match(MEMBER) ?? [];
  const translated = members.map((member, index) => {
    if (member[0] === "\\") return escapeOf(member);
    if (member.startsWith("[:")) return asciiClassOf(member);
    const isBesideSet = SET.test(members[index - 1] ?? "") || SET.test(members[index + 1] ?? "");
    return member === "]" || (member === "-" && isBesideSet) ? `\\${member}` : member;
  });
  return `${start}${translated.join("")}]`;
}

function asciiClassOf(member: string): string {
  const name = member.replace(/\W/g, "");
  if (!Object.hasOwn(ASCII_CLASSES, name)) throw new SyntaxError(`Unknown class ${member}`);
  let bounds = Array.from(ASCII_CLASSES[name]!, (character) => character.charCodeAt(0));
  if (member.includes("^")) bounds = [0, ...bounds.map((code, index) => code + (index % 2 ? 1 : -1)), 0x10ffff];
  let ranges = "";
  for (let at = 0; at < bounds.length; at += 2) {
    if (bounds[at]! <= bounds[at + 1]!) ranges += `${literal(bounds[at]!)}-${literal(bounds[at + 1]!)}`;
  }
  return ranges;
}
