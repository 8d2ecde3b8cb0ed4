/**
 * Finds, outside the isolate, the messages of a batch that a matcher may match. It errs only by finding too many, and the
 * isolate has the last word. Each distinct value is tested once, and patterns never are: a script may have written them.
 */
import { compileExpression } from "../sandbox-api/matcher/compile.ts";
import { type Expression, parseMatcher } from "../sandbox-api/matcher/parse.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import type { MessageView } from "../sandbox-api/message/selector.ts";
import { type Columns, UNREAD } from "./columns.ts";

/** The tests of a matcher beyond these count as passed. */
const MAX_TESTS = 32;

/** Gives the indexes in order. */
export type Preselect = (columns: Columns, from: number) => number[];

/** Keeps those of some indexes whose messages may pass. Without any, it starts from all. */
type Narrow = (columns: Columns, indexes: number[] | undefined) => number[] | undefined;

/** A message of which every part has the same value. */
class OneValue implements MessageView {
  value: Value | undefined;
  header = (): Value | undefined => this.value;
  field = this.header;
  note = (): undefined => undefined;
  message = (): object => ({});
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
  if (expression.kind === "constant") return expression.value || left.tests-- <= 0 ? undefined : () => [];
  if ("operands" in expression) {
    const all = expression.operands.map((operand) => narrowerOf(operand, left));
    const usable = all.filter((narrow) => narrow !== undefined);
    if (expression.kind === "all") return usable.length > 0 ? allOf(usable) : undefined;
    return usable.length === all.length ? anyOf(usable) : undefined;
  }
  if ((expression.kind === "search" && typeof expression.pattern !== "string") || left.tests-- <= 0) return undefined;
  const matches = compileExpression(expression);
  return (columns, indexes) => {
    const column = columns.of(expression.selector);
    if (!column) return indexes;
    const { values, codes } = column;
    const passes = values.map((value, code) => {
      view.value = value;
      return code === UNREAD || matches(view);
    });
    if (indexes) return indexes.filter((index) => passes[codes[index]!]);
    const kept: number[] = [];
    for (let index = 0; index < codes.length; index++) if (passes[codes[index]!]) kept.push(index);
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
