/** What is known of a batch without unpacking it. A reader whose matcher it rules out passes the batch by. */
import * as layout from "../../sandbox-api/batch/layout.ts";
import { pieceOf } from "../../sandbox-api/batch/text.ts";
import { compileExpression } from "../../sandbox-api/matcher/compile.ts";
import { type Expression, parseMatcher } from "../../sandbox-api/matcher/parse.ts";
import { HEADERS } from "../../sandbox-api/message/message.ts";
import { ObjectView } from "../../sandbox-api/message/selector.ts";

export interface Summary {
  origin: layout.Origin;
  /** Every field name in the batch. */
  names: string[];
  /** For some headers, every value in the batch; `null` stands for a message without one. */
  values: { [header: string]: (string | null)[] | undefined };
}

const MAX_VALUES = 32;
const MAX_VALUE_LENGTH = 256;

export function summarize(batch: layout.StampedBatch): Summary {
  const { origin, names } = batch;
  const values = {
    Type: valuesOf(batch, layout.TYPE, null),
    Logger: valuesOf(batch, layout.LOGGER, origin.sandbox),
  };
  return { origin, names, values };
}

function valuesOf(
  { keys, cells, text, ends }: layout.Batch,
  id: number,
  fallback: string | null,
): (string | null)[] | undefined {
  const key = (id << layout.KIND_BITS) | layout.STRING;
  const values = new Set<string | null>();
  let count = 0;
  let start = -1;
  let end = -1;
  for (let entry = keys.indexOf(key); entry >= 0; entry = keys.indexOf(key, entry + 1)) {
    count++;
    if (cells[entry * 2] === start && cells[entry * 2 + 1] === end) continue;
    start = cells[entry * 2]!;
    end = cells[entry * 2 + 1]!;
    if (Math.abs(end - start) > MAX_VALUE_LENGTH || values.add(pieceOf(text, start, end)).size > MAX_VALUES)
      return undefined;
  }
  if (count < ends.length) values.add(fallback);
  return [...values];
}

/** False only for a batch in which no message matches. */
export type Screen = (summary: Summary) => boolean;

export function compileScreen(matcher: string): Screen {
  return screenOf(parseMatcher(matcher));
}

function screenOf(expression: Expression): Screen {
  if (expression.kind === "constant") return () => expression.value;
  if ("operands" in expression) {
    const screens = expression.operands.map(screenOf);
    const method = expression.kind === "all" ? "every" : "some";
    return (summary) => screens[method]((screen) => screen(summary));
  }
  const { header, name } = expression.selector;
  const matches = compileExpression(expression);
  if (header < 0) {
    const isRoot = (field: string): boolean => field === name || name.startsWith(`${field}.`);
    return matches(new ObjectView({})) ? () => true : ({ names }) => names.some(isRoot);
  }
  // A script may have written the pattern, so it runs only in the script's isolate.
  if (expression.kind === "search") return () => true;
  const key = HEADERS[header]!;
  return ({ values }) => values[key]?.some((value) => matches(new ObjectView({ [key]: value ?? undefined }))) ?? true;
}
