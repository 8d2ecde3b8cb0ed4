import { CLASSES } from "./lua-pattern.ts";

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: CLASSES.w,
    alpha: CLASSES.a,
    ascii: "\\x00-\\x7f",
    blank: "\\t\\x20",
    cntrl: CLASSES.c,
    digit: CLASSES.d,
    graph: CLASSES.g,
    lower: CLASSES.l,
    print: "\\x20-\\x7e",
    punct: CLASSES.p,
    space: CLASSES.s,
    upper: CLASSES.u,
    word: "\\w",
    xdigit: CLASSES.x,
  }),
);

const UNSUPPORTED = ["\\p", "\\P", "\\x{"];
const FLAGS = /^\(\?([ims]+)\)/;
const GO_SYNTAX = /\\Q(.*?)(?:\\E|$)|\\x\{|\\.|\[:(\^?\w+):\]|\(\?P</gs;

/**
 * Heka's expressions are Go's. JavaScript would take some of their syntax for plain letters, and match the wrong text
 * in silence, so that is translated or refused.
 */
export function goRegExp(text: string): RegExp {
  const source = text.replace(FLAGS, "").replace(GO_SYNTAX, (token, quoted?: string, className?: string) => {
    if (quoted !== undefined) return quoted.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    if (token === "(?P<") return "(?<";
    if (token === "\\A") return "(?<![^])";
    if (token === "\\z") return "(?![^])";
    if (className === undefined && !UNSUPPORTED.includes(token)) return token;
    const members = POSIX_CLASSES.get(className ?? "");
    if (members === undefined) throw new SyntaxError(`${token} is not supported; list the characters in brackets`);
    return members;
  });
  return new RegExp(source, FLAGS.exec(text)?.[1]);
}
