/** Lua's character classes, in the C locale, as the inside of a regular expression's brackets. */
const CLASSES: { [letter: string]: string } = {
  a: "A-Za-z",
  c: "\\x00-\\x1f\\x7f",
  d: "0-9",
  g: "\\x21-\\x7e",
  l: "a-z",
  p: "\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e",
  s: "\\t-\\r\\x20",
  u: "A-Z",
  w: "0-9A-Za-z",
  x: "0-9A-Fa-f",
  z: "\\x00",
};

const QUANTIFIERS: { [symbol: string]: string } = { "*": "*", "+": "+", "?": "?", "-": "*?" };

/** A regular expression cannot count, so `%b` follows brackets this deep and no further. */
const BALANCE_DEPTH = 32;

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)!.toString(16)}}`;
}

/** `%x` as a member of a set. With the `v` flag, sets nest. */
function escaped(character: string): string {
  const members = CLASSES[character.toLowerCase()];
  if (members === undefined) return literal(character);
  return character === character.toLowerCase() ? `[${members}]` : `[^${members}]`;
}

function balanced(open: string, close: string): string {
  const plain = `[^${open}${close}]*`;
  let source = `${open}${plain}${close}`;
  for (let depth = 1; depth < BALANCE_DEPTH && open !== close; depth++) {
    source = `${open}${plain}(?:${source}${plain})*${close}`;
  }
  return source;
}

/** Translates a Lua pattern. Unlike Lua's, it works on characters and not on bytes. */
export function luaPatternToRegExp(pattern: string): RegExp {
  const characters = [...pattern];
  let at = 0;

  const take = (missing: string): string => {
    const character = characters[at++];
    if (character === undefined) throw new SyntaxError(`the Lua pattern lacks ${missing}`);
    return character;
  };

  const set = (): string => {
    let source = "[";
    if (characters[at] === "^") source += characters[at++];
    // A "]" that comes first is a member.
    do {
      const first = take('a closing "]"');
      const last = characters[at + 1];
      if (first === "%") source += escaped(take('a closing "]"'));
      else if (characters[at] === "-" && last !== undefined && last !== "]") {
        if (first.codePointAt(0)! <= last.codePointAt(0)!) source += `${literal(first)}-${literal(last)}`;
        at += 2;
      } else source += literal(first);
    } while (characters[at] !== "]");
    at++;
    return `${source}]`;
  };

  const repeated = (single: string): string => {
    const quantifier = QUANTIFIERS[characters[at] ?? ""];
    if (quantifier === undefined) return single;
    at++;
    return single + quantifier;
  };

  const percent = (): string => {
    const letter = take('a character after its last "%"');
    if (letter === "b") return balanced(literal(take('two characters after "%b"')), literal(take('two after "%b"')));
    if (letter >= "1" && letter <= "9") return `(?:\\${letter})`;
    if (letter !== "f") return repeated(escaped(letter));
    if (characters[at++] !== "[") throw new SyntaxError('the Lua pattern lacks a "[" after "%f"');
    // A frontier takes both ends of the text for NUL.
    const members = set();
    return new RegExp(members, "v").test("\0")
      ? `(?<=[^${members}])(?![^${members}])`
      : `(?<!${members})(?=${members})`;
  };

  let source = "";
  while (at < characters.length) {
    const character = characters[at++]!;
    const isAnchor = (character === "^" && at === 1) || (character === "$" && at === characters.length);
    if (isAnchor || character === "(" || character === ")") source += character;
    else if (character === "%") source += percent();
    else source += repeated(character === "[" ? set() : character === "." ? "." : literal(character));
  }
  try {
    return new RegExp(source, "sv");
  } catch {
    throw new SyntaxError("the Lua pattern has unbalanced parentheses, or refers to a capture that it lacks");
  }
}
