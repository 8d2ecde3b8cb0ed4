import { quoted, text_of, value_reader } from "@hindcast/template";
import { type Message, OptionError } from "hindcast/sandbox";

export const MAX_NESTING = 100;

type Test = (message: Message) => boolean;

interface Token {
  text: string;
  at: number;
}

/** The last choice takes a quote that is never closed, so that nothing is passed over in silence. */
const TOKEN = /;.*|[()]|"(?:[^"\\]|\\.)*"|`[^`]*`|[^\s()";`]+|\S/g;

export function compileClause(source: string): Test {
  const tokens = tokensOf(source);
  const end: Token = { text: "", at: source.length };
  let next = 0;
  const peek = (): Token => tokens[next] ?? end;

  const take = (text: string): void => {
    if (peek().text !== text) refuse(text === "" ? "the end" : `"${text}"`, peek());
    next++;
  };

  const word = (wanted: string): string => {
    const token = peek();
    next++;
    if (/^[()]?$/.test(token.text)) refuse(wanted, token);
    if (token.text[0] === "`") return token.text.slice(1, -1);
    try {
      return token.text[0] === '"' ? JSON.parse(token.text) : token.text;
    } catch {
      return refuse("a string with JSON's escapes", token);
    }
  };

  const comparison = (): Test => {
    const read = value_reader(word("and, or, not or a name"));
    const value = word("a value");
    return (message) => text_of(read(message)) === value;
  };

  const combination = (operator: string, depth: number): Test => {
    const first = operator === "not" || peek().text !== ")" ? clause(depth + 1) : undefined;
    if (!first) return () => operator === "or";
    if (operator === "not") return (message) => !first(message);
    const operands = [first];
    while (peek().text === "(") operands.push(clause(depth + 1));
    if (operator === "or") return (message) => operands.some((operand) => operand(message));
    return (message) => operands.every((operand) => operand(message));
  };

  const clause = (depth: number): Test => {
    if (depth > MAX_NESTING) refuse(`at most ${MAX_NESTING} levels`, peek());
    take("(");
    const test = /^(?:and|or|not)$/.test(peek().text) ? combination(word("an operator"), depth) : comparison();
    take(")");
    return test;
  };

  if (tokens.length === 0) return () => true;
  const test = clause(1);
  take("");
  return test;
}

function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  for (const { 0: text, index: at } of source.matchAll(TOKEN)) {
    if (text === '"' || text === "`")
      throw new OptionError("clause", `clause: the quote at character ${at + 1} is never closed`);
    if (text[0] !== ";") tokens.push({ text, at });
  }
  return tokens;
}

function refuse(wanted: string, { text, at }: Token): never {
  const found = text === "" ? "the end" : quoted(text);
  throw new OptionError("clause", `clause: expected ${wanted} at character ${at + 1}, not ${found}`);
}
