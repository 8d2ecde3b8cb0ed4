/** hekad's TOML is older than the standard. This rewrites it line for line, so that faults keep their lines. */

const STRING = String.raw`"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'`;
const HEADER = /([ \t]*\[\[?)([^[\]\n"']+)(?=\])/y;
const KEY = /([ \t]*)("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[^\s="'#[][^=\n#]*?)([ \t]*=[ \t]*)/y;
const BARE_VALUE = /[^\s"'[{#](?:[^\n#]*[^\s#])?/y;
const PIECE = new RegExp(`${STRING}|#.*|[^]`, "y");
const LITERAL = /^(?:true|false|[+-]?(?:0|[1-9][\d_]*)(?:\.\d+)?(?:[eE][+-]?\d+)?|0x[\da-fA-F_]+)$/;

export function standardToml(text: string): string {
  let at = 0;
  let result = "";
  const next = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };

  while (at < text.length) {
    const header = next(HEADER);
    if (header) result += header[1] + header[2]!.split(".").map(tomlKey).join(".");
    const key = header ? null : next(KEY);
    if (key) result += key[1] + (/^["']/.test(key[2]!) ? key[2]! : tomlKey(key[2]!)) + key[3];
    const bare = key && next(BARE_VALUE)?.[0];
    if (bare) result += LITERAL.test(bare) ? bare : JSON.stringify(bare);

    // The rest of the line, or of an array that goes on over several.
    for (let depth = 0, piece = ""; at < text.length && (piece !== "\n" || depth > 0); ) {
      piece = next(PIECE)![0];
      if (piece === "[" || piece === "{") depth++;
      if (piece === "]" || piece === "}") depth = Math.max(0, depth - 1);
      result += piece.startsWith('"') ? withKnownEscapes(piece) : piece;
    }
  }
  return result;
}

function tomlKey(key: string): string {
  return /^\s*[\w-]+\s*$/.test(key) ? key : JSON.stringify(key);
}

/** The backslash of `"\w+"` is meant for the regular expression. */
function withKnownEscapes(string: string): string {
  return string.replace(/\\(?:([btnfr"\\\s]|u[\da-fA-F]{4}|U[\da-fA-F]{8})|(\/))?/g, (whole, known, slash) =>
    known ? whole : (slash ?? "\\\\"),
  );
}
