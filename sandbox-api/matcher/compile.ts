import type { Value } from "../message/message.ts";
import { type MessageView, readField, type Selector } from "../message/selector.ts";
import { type Comparison, type Expression, parseMatcher } from "./parse.ts";

export type Matcher = (view: MessageView) => boolean;

/** Throws a `SyntaxError` that says where the expression is wrong. */
export function compileMatcher(text: string): Matcher {
  return compileExpression(parseMatcher(text));
}

export function compileExpression(expression: Expression): Matcher {
  switch (expression.kind) {
    case "constant":
      return () => expression.value;
    case "all":
    case "any": {
      const operands = expression.operands.map(compileExpression);
      const decisive = expression.kind === "any";
      return (view) => {
        for (let at = 0; at < operands.length; at++) if (operands[at]!(view) === decisive) return decisive;
        return !decisive;
      };
    }
    case "present": {
      // An empty array has no element 0, but it is there.
      const read = reader(expression.selector, expression.selector.arrayIndex);
      return (view) => (read(view) !== undefined) === expression.wanted;
    }
    case "search": {
      const { pattern, wanted } = expression;
      const read = reader(expression.selector, expression.selector.arrayIndex ?? 0);
      return (view) => {
        const value = read(view);
        if (typeof value !== "string") return false;
        return (typeof pattern === "string" ? value.includes(pattern) : pattern.test(value)) === wanted;
      };
    }
    case "compare": {
      const read = reader(expression.selector, expression.selector.arrayIndex ?? 0);
      const holds = comparer(expression.operator, expression.value);
      const type = typeof expression.value;
      const isNumeric = type === "number" || type === "bigint";
      return (view) => {
        const value = read(view);
        const comparable = isNumeric ? typeof value === "number" || typeof value === "bigint" : typeof value === type;
        return comparable && holds(value as Scalar);
      };
    }
  }
}

function reader(selector: Selector, arrayIndex: number | undefined): (view: MessageView) => Value | undefined {
  const { header, name, fieldIndex } = selector;
  return header >= 0 ? (view) => view.header(header) : (view) => readField(view, name, fieldIndex, arrayIndex);
}

type Scalar = string | number | bigint | boolean;

function comparer(operator: Comparison, right: Scalar): (left: Scalar) => boolean {
  switch (operator) {
    case "==":
      // biome-ignore lint/suspicious/noDoubleEquals: it compares a bigint with a number exactly
      return (left) => left == right;
    case "!=":
      // biome-ignore lint/suspicious/noDoubleEquals: as above
      return (left) => left != right;
    case "<":
      return (left) => left < right;
    case "<=":
      return (left) => left <= right;
    case ">":
      return (left) => left > right;
    case ">=":
      return (left) => left >= right;
  }
}
