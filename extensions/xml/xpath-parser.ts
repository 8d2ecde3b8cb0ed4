/** Parses the location paths of XPath 1.0. */
import { get_key } from "hindcast/sandbox";
import { AXES } from "./axes.ts";
import type { NodeKind } from "./document.ts";

export interface Path {
  isAbsolute: boolean;
  steps: Step[];
}

export interface Step {
  axis: string;
  /** Either is absent if any will do. */
  kind?: NodeKind;
  name?: string;
  predicates: Predicate[];
}

export type Predicate =
  { position: number | "last" } | { path: Path; comparison?: { isEqual: boolean; literal: string | number } };

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_.·-]*`;
const TOKEN = new RegExp(String.raw`'[^']*'|"[^"]*"|-?\d+(?:\.\d+)?|${NAME}(?::${NAME})?|//|::|\.\.|!=|\S`, "gu");
const NODE_TYPES = ["node", "text", "comment", "processing-instruction"];

/** Throws a `SyntaxError` that says where the expression goes wrong. */
export function parsePath(source: string): Path {
  const tokens = Array.from(source.matchAll(TOKEN), (match) => ({ text: match[0], column: match.index + 1 }));
  let at = 0;
  const peek = (ahead = 0): string => tokens[at + ahead]?.text ?? "";
  const next = (): string => tokens[at++]!.text;
  const take = (text: string): boolean => peek() === text && next() === text;
  const refuse = (wanted: string): never => {
    const token = tokens[at];
    throw new SyntaxError(
      `expected ${wanted} ${token ? `at column ${token.column}, not ${token.text}` : "at the end"}`,
    );
  };
  const expect = (text: string): boolean => take(text) || refuse(text);
  const atName = (): boolean => /^[\p{L}_]/u.test(peek());
  const atString = (): boolean => /^['"]./s.test(peek());
  const atNumber = (): boolean => /^-?\d/.test(peek());

  function path(): Path {
    const isAbsolute = peek().startsWith("/");
    const steps: Step[] = [];
    if (!isAbsolute) steps.push(step());
    else if (tokens.length === 1 && take("/")) return { isAbsolute, steps };
    while (peek().startsWith("/")) {
      if (next() === "//") steps.push({ axis: "descendant-or-self", predicates: [] });
      steps.push(step());
    }
    return { isAbsolute, steps };
  }

  function step(): Step {
    if (take(".")) return { axis: "self", predicates: [] };
    if (take("..")) return { axis: "parent", predicates: [] };
    let axis = "child";
    if (take("@")) axis = "attribute";
    else if (peek(1) === "::") {
      axis = get_key(AXES, peek()) ? next() : refuse(`an axis (${Object.keys(AXES).join(", ")})`);
      next();
    }
    const test = nodeTest(axis === "attribute" ? "attribute" : "element");
    const predicates: Predicate[] = [];
    while (take("[")) {
      predicates.push(predicate());
      expect("]");
    }
    return { axis, ...test, predicates };
  }

  function nodeTest(kind: NodeKind): Pick<Step, "kind" | "name"> {
    if (take("*")) return { kind };
    if (!atName()) refuse("a name");
    if (peek(1) !== "(") return { kind, name: next() };
    if (!NODE_TYPES.includes(peek())) refuse("a path (the only function is last(), as a predicate)");
    const type = next();
    next();
    const name = type === "processing-instruction" && atString() ? next().slice(1, -1) : undefined;
    expect(")");
    return type === "node" ? {} : { kind: type as NodeKind, name };
  }

  function predicate(): Predicate {
    if (atNumber()) return { position: /^[1-9]\d*$/.test(peek()) ? Number(next()) : refuse("a position from 1") };
    if (peek(1) === "(" && take("last") && take("(") && expect(")")) return { position: "last" };
    const tested = path();
    if (peek() !== "=" && peek() !== "!=") return { path: tested };
    const isEqual = next() === "=";
    const literal = atString() ? next().slice(1, -1) : atNumber() ? Number(next()) : refuse("quoted text or a number");
    return { path: tested, comparison: { isEqual, literal } };
  }

  const whole = path();
  return at < tokens.length ? refuse("the end") : whole;
}
