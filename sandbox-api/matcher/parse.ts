import { HEADERS } from "../message/message.ts";
import { parseSelector, type Selector } from "../message/selector.ts";
import { parse_rfc3339 } from "../message/timestamp.ts";
import { suggestion } from "../spec/suggestion.ts";
import { luaPatternToRegExp } from "./lua-pattern.ts";
import { parse_regex } from "./regex.ts";

export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=";

export type Expression =
  | { kind: "constant"; value: boolean }
  | { kind: "all" | "any"; operands: Expression[] }
  | { kind: "present"; selector: Selector; wanted: boolean }
  | { kind: "compare"; selector: Selector; operator: Comparison; value: string | number | bigint | boolean }
  /** A string as the pattern is literal text. */
  | { kind: "search"; selector: Selector; pattern: RegExp | string; wanted: boolean };

const MAX_NESTING = 100;

const SPACE = /\s*/y;
const WORD = /\w+/y;
/** A name may hold brackets in pairs, as a query string's `ids[]` does. */
const FIELD = /Fields\[(?:(?:[^[\]]|\[[^[\]]*\])*|[^\]]*)\](?:\[\d+\]){0,2}/y;
const OPERATOR = /==|!=|<=|>=|=~|!~|<|>/y;
const NUMBER = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/sy;
const SLASHED = /\/(?:[^/\\]|\\.)*\//sy;

export function parseMatcher(text: string): Expression {
  return new Parser(text).whole();
}

class Parser {
  private readonly text: string;
  private at = 0;
  /** Where the latest token began, for errors. */
  private tokenStart = 0;

  constructor(text: string) {
    this.text = text;
  }

  whole(): Expression {
    const expression = this.any(0);
    this.skipSpace();
    if (this.at < this.text.length) this.fail('expected "&&", "||" or the end');
    return expression;
  }

  private any(depth: number): Expression {
    return this.joined("any", "||", () => this.joined("all", "&&", () => this.term(depth)));
  }

  private joined(kind: "all" | "any", symbol: string, operand: () => Expression): Expression {
    const operands = [operand()];
    while (this.accept(symbol)) operands.push(operand());
    return operands.length === 1 ? operands[0]! : { kind, operands };
  }

  private term(depth: number): Expression {
    if (this.accept("(")) {
      if (depth >= MAX_NESTING) this.fail(`parentheses nest more than ${MAX_NESTING} deep`);
      const inner = this.any(depth + 1);
      return this.accept(")") ? inner : this.fail('expected ")"');
    }
    const left = this.scan(FIELD) ?? this.scan(WORD) ?? this.fail("expected a header, Fields[name], TRUE or FALSE");
    if (left === "TRUE" || left === "FALSE") return { kind: "constant", value: left === "TRUE" };
    if (left === "Fields") this.fail("expected Fields[name]");
    if (!left.startsWith("Fields[") && !(HEADERS as readonly string[]).includes(left)) {
      const hint = suggestion(left, [...HEADERS, "TRUE", "FALSE"]) || `; for a field, write Fields[${left}]`;
      this.fail(`unknown header "${left}"${hint}`);
    }
    const selector = parseSelector(left);
    const operator = this.scan(OPERATOR) ?? this.fail("expected one of == != < <= > >= =~ !~");
    if (operator === "=~" || operator === "!~") {
      return { kind: "search", selector, pattern: this.pattern(), wanted: operator === "=~" };
    }
    return this.comparison(selector, operator as Comparison);
  }

  private comparison(selector: Selector, operator: Comparison): Expression {
    const number = this.scan(NUMBER);
    if (number !== undefined) {
      const needsBigint = /^[+-]?\d+$/.test(number) && !Number.isSafeInteger(Number(number));
      return { kind: "compare", selector, operator, value: needsBigint ? BigInt(number) : Number(number) };
    }
    const text = this.quoted();
    if (text !== undefined) {
      const isTime = HEADERS[selector.header] === "Timestamp";
      const value = isTime ? (parse_rfc3339(text) ?? this.fail("expected an RFC 3339 time")) : text;
      return { kind: "compare", selector, operator, value };
    }
    const word = this.scan(WORD);
    if (word !== "NIL" && word !== "TRUE" && word !== "FALSE") {
      this.fail("expected a number, a quoted string, TRUE, FALSE or NIL");
    }
    if (operator !== "==" && operator !== "!=") this.fail(`${word} goes only with == and !=`);
    if (word === "NIL") return { kind: "present", selector, wanted: operator === "!=" };
    return { kind: "compare", selector, operator, value: word === "TRUE" };
  }

  private pattern(): RegExp | string {
    const slashed = this.scan(SLASHED);
    const text = slashed?.slice(1, -1) ?? this.quoted() ?? this.fail("expected a quoted pattern or a /regex/");
    if (slashed === undefined && this.text[this.at] === "%") {
      this.at++;
      return text;
    }
    try {
      return slashed === undefined ? luaPatternToRegExp(text) : parse_regex(text).regex;
    } catch (error) {
      return this.fail((error as Error).message);
    }
  }

  /** As in Hindsight, a backslash escapes only the string's own quote. */
  private quoted(): string | undefined {
    const token = this.scan(QUOTED);
    if (token === undefined && /['"]/.test(this.text[this.at] ?? "")) this.fail("this string is never closed");
    return token?.slice(1, -1).replace(/\\./gs, (pair) => (pair[1] === token[0] ? pair[1]! : pair));
  }

  private skipSpace(): void {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    this.at = this.tokenStart = SPACE.lastIndex;
  }

  private accept(symbol: string): boolean {
    this.skipSpace();
    if (!this.text.startsWith(symbol, this.at)) return false;
    this.at += symbol.length;
    return true;
  }

  private scan(token: RegExp): string | undefined {
    this.skipSpace();
    token.lastIndex = this.at;
    const found = token.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private fail(reason: string): never {
    const rest = this.text.slice(this.tokenStart, this.tokenStart + 20);
    const place = rest ? `at character ${this.tokenStart + 1} (${JSON.stringify(rest)})` : "at its end";
    throw new SyntaxError(`bad matcher ${place}: ${reason}`);
  }
}
