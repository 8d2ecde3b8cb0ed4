/**
 * Finds, outside the isolate, the messages of a batch that a matcher may match. It errs only by finding too many, and the
 * isolate has the last word. Each distinct value is tested once, and patterns never are: a script may have written them.
 */
import { isDeepStrictEqual } from "node:util";
import { compileExpression, type Matcher } from "../sandbox-api/matcher/compile.ts";
import { type Expression, parseMatcher } from "../sandbox-api/matcher/parse.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import type { MessageView, Selector } from "../sandbox-api/message/selector.ts";
import { type Columns, UNREAD } from "./columns.ts";

/** The tests of a matcher beyond these count as passed. */
const MAX_TESTS = 32;

type Test = Extract<Expression, { selector: Selector }>;

/** Gives the indexes in order. */
export type Preselect = (columns: Columns, from: number) => number[];

/** Keeps those of some indexes whose messages may pass. Without any, it starts from all. */
type Narrow = (columns: Columns, indexes: number[] | undefined) => number[] | undefined;

/** A message of which every part has the same value. */
class OneValue implements MessageView {
  value: Value | undefined;

  header(): Value | undefined {
    return this.value;
  }

  field(): Value | undefined {
    return this.value;
  }

  note(): undefined {}

  message(): object {
    return {};
  }
}

const view = new OneValue();

/** Nothing for a matcher of which no part can be tested here. */
export function compilePreselect(matcher: string): Preselect | undefined {
  const narrow = narrowerOf(parseMatcher(matcher), { tests: MAX_TESTS });
  if (!narrow) return undefined;
  return (columns, from) => {
    const indexes = narrow(columns, undefined) ?? Array.from({ length: columns.reader.count }, (_, index) => index);
    return from === 0 ? indexes : indexes.filter((index) => index >= from);
  };
}

function narrowerOf(expression: Expression, left: { tests: number }): Narrow | undefined {
  const tests = testsIn(expression);
  const [first] = tests;
  // Tests of one field, such as the two ends of a range, take one look at each value together.
  if (first && tests.length <= left.tests && tests.every((test) => isSafe(test) && isAbout(first.selector, test))) {
    left.tests -= tests.length;
    return byValue(first.selector, compileExpression(expression));
  }
  if (!("operands" in expression)) return undefined;
  const parts = expression.kind === "all" ? groupedBySelector(expression.operands) : expression.operands;
  const all = parts.map((operand) => narrowerOf(operand, left));
  const usable = all.filter((narrow) => narrow !== undefined);
  if (expression.kind === "all") return usable.length > 0 ? allOf(usable) : undefined;
  return usable.length === all.length ? anyOf(usable) : undefined;
}

/** Nothing stands for a constant. */
function testsIn(expression: Expression): (Test | undefined)[] {
  if (expression.kind === "constant") return [undefined];
  return "operands" in expression ? expression.operands.flatMap(testsIn) : [expression];
}

function isSafe(test: Test | undefined): test is Test {
  return test !== undefined && (test.kind !== "search" || typeof test.pattern === "string");
}

function isAbout(selector: Selector, test: Test): boolean {
  return isDeepStrictEqual(selector, test.selector);
}

/** Makes one operand of each two neighbours that test the same field. */
function groupedBySelector(operands: Expression[]): Expression[] {
  const groups: Expression[] = [];
  for (const operand of operands) {
    const pair = [groups.at(-1), operand].map((one) => (one && "selector" in one ? one : undefined));
    const [last, next] = pair;
    if (operands.length > 2 && isSafe(last) && isSafe(next) && isAbout(last.selector, next))
      groups[groups.length - 1] = { kind: "all", operands: [last, next] };
    else groups.push(operand);
  }
  return groups;
}

function byValue(selector: Selector, matches: Matcher): Narrow {
  return (columns, indexes) => {
    const column = columns.of(selector);
    if (!column) return indexes;
    const { values, codes } = column;
    const passes = new Uint8Array(values.length);
    for (let code = 0; code < values.length; code++) {
      view.value = values[code];
      if (code === UNREAD || matches(view)) passes[code] = 1;
    }
    if (indexes) return indexes.filter((index) => passes[codes[index]!] === 1);
    const kept: number[] = [];
    for (let index = 0; index < codes.length; index++) if (passes[codes[index]!] === 1) kept.push(index);
    return kept;
  };
}

function allOf(operands: Narrow[]): Narrow {
  return (columns, indexes) => operands.reduce((kept, narrow) => narrow(columns, kept), indexes);
}

function anyOf(operands: Narrow[]): Narrow {
  return (columns, indexes) => {
    const isKept = new Uint8Array(columns.reader.count);
    for (const narrow of operands) {
      const kept = narrow(columns, indexes);
      if (!kept) return indexes;
      for (const index of kept) isKept[index] = 1;
    }
    const union: number[] = [];
    for (let index = 0; index < isKept.length; index++) if (isKept[index]) union.push(index);
    return union;
  };
}
