import { expect, test } from "vitest";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { compileMatcher } from "../../sandbox-api/matcher/compile.ts";
import { seeded } from "../../test/support/random.ts";
import { contentOf, packBatch, stamp } from "./codec.ts";
import { compileScreen } from "./summary.ts";

function stored(messages) {
  const writer = new BatchWriter();
  for (const message of messages) writer.add(message);
  return contentOf(packBatch(stamp(writer.take(), { sandbox: "input.a", hostname: "h", loops: 0 })).bytes);
}

test("a batch is passed by when its types, loggers or field names rule a matcher out", () => {
  const { summary } = stored([{ Type: "web", Fields: { status: 200 } }, { Type: "web" }]);
  for (const matcher of ["Type == 'mail'", "Type == NIL", "Logger != 'input.a'", "Fields[size] > 1 && TRUE", "FALSE"]) {
    expect(compileScreen(matcher)(summary), matcher).toBe(false);
  }
});

test("a batch with a matching message is never passed by", () => {
  const random = seeded(4);
  const names = ["Type", "Logger", "Payload", "Fields[a]", "Fields[a.b]", "Fields[c]", "Fields[a][1]"];
  const tests = ["== 'x'", "!= 'x'", "< 'y'", "== NIL", "!= NIL", "=~ 'x'", "!~ 'x'", "== 'input.a'", ">= 1"];
  const term = () => `${random.pick(names)} ${random.pick(tests)}`;
  const text = () => random.pick(["x", "y", "", undefined]);
  const Fields = () => random.pick([{}, { a: "x" }, { a: { b: "x" } }, { "a.b": 1 }, { c: [] }]);
  let matchCount = 0;
  for (let round = 0; round < 2000; round++) {
    const matcher = `${term()} ${random.pick(["&&", "||"])} ${term()}`;
    const message = () => ({ Type: text(), Logger: text(), Payload: text(), Fields: Fields() });
    const { summary, batch } = stored(Array.from({ length: 1 + random.below(3) }, message));
    const reader = new BatchReader(batch());
    if (!Array.from(batch().ends).some((_, index) => compileMatcher(matcher)(reader.seek(index)))) continue;
    matchCount++;
    expect(compileScreen(matcher)(summary), matcher).toBe(true);
  }
  expect(matchCount).toBeGreaterThan(500);
});
