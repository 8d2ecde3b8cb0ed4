/** Regular expressions from a config, in JavaScript's syntax or in that of Go, where Baker's come from. */
import { OptionError } from "hindcast/sandbox";

const LEADING_FLAGS = /^\(\?([ims]+)\)/;
const TOKEN = /\\Q(.*?)(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[pP][A-Z]|\\.|\[:(\w+):\]|\(\?P<|[[\]]/gs;
const PUNCTUATION = /[ -/:-@[-`{-~]/g;

const POSIX_CLASSES = new Map([
  ["alnum", "0-9A-Za-z"],
  ["alpha", "A-Za-z"],
  ["ascii", "\\x00-\\x7f"],
  ["blank", "\\t "],
  ["cntrl", "\\x00-\\x1f\\x7f"],
  ["digit", "0-9"],
  ["graph", "!-~"],
  ["lower", "a-z"],
  ["print", " -~"],
  ["punct", "!-/:-@\\[-`{-~"],
  ["space", "\\t-\\r "],
  ["upper", "A-Z"],
  ["word", "\\w"],
  ["xdigit", "0-9A-Fa-f"],
]);

export function regularExpression(source: string, path: (string | number)[], flags = ""): RegExp {
  const [prefix = "", ownFlags = ""] = LEADING_FLAGS.exec(source) ?? [];
  try {
    const { text, needsUnicode } = translate(source.slice(prefix.length));
    return new RegExp(text, flags + ownFlags + (needsUnicode ? "u" : ""));
  } catch (error) {
    const why = (error as Error).message.split(": ").at(-1);
    throw new OptionError(path, `${path[0]}: /${source}/ is no regular expression: ${why}`);
  }
}

/** Left as they are, most of Go's spellings would be read as plain letters, with no error. */
function translate(source: string): { text: string; needsUnicode: boolean } {
  let needsUnicode = /\\u\{/.test(source);
  let isInClass = false;
  const text = source.replace(TOKEN, (token, literal?: string, posixName?: string) => {
    if (literal !== undefined) return plain(literal);
    if (posixName !== undefined) {
      const members = isInClass ? POSIX_CLASSES.get(posixName) : token;
      if (members === undefined) throw new SyntaxError(`there is no class ${token}`);
      return members;
    }
    if (token === "[" || token === "]") isInClass = token === "[";
    if (token === "(?P<") return isInClass ? token : "(?<";
    if (token === "\\A") return "(?<![^])";
    if (token === "\\z") return "(?![^])";
    if (token.length === 2 && /[\W_]/.test(token[1]!)) return plain(token[1]!);
    if (token.length <= 2) return token;
    needsUnicode = true;
    const name = token.slice(2).replace(/[{}]/g, "");
    return token[1] === "x" ? `\\u{${name}}` : `\\${token[1]}{${isProperty(name) ? name : `Script=${name}`}}`;
  });
  return { text, needsUnicode };
}

function plain(text: string): string {
  return text.replace(PUNCTUATION, (character) => `\\x${character.charCodeAt(0).toString(16)}`);
}

function isProperty(name: string): boolean {
  try {
    return new RegExp(`\\p{${name}}`, "u").unicode;
  } catch {
    return false;
  }
}
