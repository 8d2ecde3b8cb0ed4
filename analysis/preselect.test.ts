import { expect, test } from "vitest";
import { stamp } from "../host/journal/codec.ts";
import { BatchReader } from "../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../sandbox-api/batch/writer.ts";
import { compileMatcher } from "../sandbox-api/matcher/compile.ts";
import { seeded } from "../test/support/random.ts";
import { columnsOf } from "./columns.ts";
import { compilePreselect } from "./preselect.ts";

function batchOf(messages) {
  const writer = new BatchWriter();
  for (const message of messages) writer.add(message);
  return stamp(writer.take(), { sandbox: "input.a", hostname: "h", loops: 0 });
}

test("plain values are judged exactly, and the others are left to the isolate", () => {
  const values = [1, 5, "5", 5n, undefined, [0], "x".repeat(300), "box"];
  const columns = columnsOf(batchOf(values.map((n) => ({ Fields: { n } }))));
  const found = (matcher, from = 0) => compilePreselect(matcher)?.(columns, from);
  expect(found("Fields[n] > 2 && Fields[n] < 9")).toEqual([1, 3, 5, 6]);
  expect(found("Fields[n] == NIL || Fields[n] == 1", 1)).toEqual([4, 5, 6]);
  expect(found("Fields[n] == 'box' && Payload =~ '(a*)*b'")).toEqual([5, 6, 7]);
  expect(found("Fields[n] == 1 || Payload =~ /(a*)*b/")).toBeUndefined();
});

test("a message that matches is always found", () => {
  const random = seeded(7);
  const names = ["Type", "Logger", "Severity", "Timestamp", "Fields[a]", "Fields[a.b]", "Fields[c]", "Fields[a][0][1]"];
  const tests = ["== 'x'", "!= 'x'", "< 'y'", "== NIL", "!= NIL", "=~ 'x'%", "!~ '^x'", "== TRUE", ">= 1", "== 7"];
  const term = (depth) =>
    depth > 0 && random.below(2)
      ? `(${term(depth - 1)} ${random.pick(["&&", "||"])} ${term(depth - 1)})`
      : `${random.pick(names)} ${random.pick(tests)}`;
  const value = () => random.pick(["x", "y", 0, 1, 7n, true, null, undefined, [], ["x", 7], { b: "x" }, Number.NaN]);
  const message = () => ({
    Type: random.pick(["x", "y", undefined]),
    Logger: random.pick(["x", undefined]),
    Severity: random.pick([0, undefined]),
    Fields: { a: value(), c: value(), ...random.pick([{}, { "a.b": value() }]) },
  });
  const seen = { matched: 0, ruledOut: 0 };
  for (let round = 0; round < 4000; round++) {
    const matcher = term(3);
    let matches;
    try {
      matches = compileMatcher(matcher);
    } catch {
      continue;
    }
    const batch = batchOf(Array.from({ length: 6 }, message));
    const found = compilePreselect(matcher)?.(columnsOf(batch), 0);
    if (!found) continue;
    const reader = new BatchReader(batch);
    const matching = [0, 1, 2, 3, 4, 5].filter((index) => matches(reader.seek(index)));
    expect(found, matcher).toEqual(expect.arrayContaining(matching));
    seen.matched += matching.length;
    seen.ruledOut += 6 - found.length;
  }
  expect(Math.min(seen.matched, seen.ruledOut)).toBeGreaterThan(1000);
});
