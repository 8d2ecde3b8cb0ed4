import { describe, expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { filter, runInput } from "../../test/support/sandbox.ts";
import { compileClause } from "./clause/compile.ts";
import { hashOf } from "./hash.ts";
import { regularExpression } from "./regular-expression.ts";

const withFields = (list) => list.map((Fields) => ({ Fields }));
const fieldsOf = ({ messages }) => messages.map(({ Fields }) => Fields);

test("filters.match counts its drops under the matcher that caused them", async () => {
  const messages = withFields([{ n: 1 }, { n: 5 }, { n: 9 }, {}]);
  const result = await filter("filters.match", messages, { keep: "Fields[n] > 2", drop: "Fields[n] == 9" });
  expect(fieldsOf(result)).toEqual([{ n: 5 }]);
  expect(Object.fromEntries(result.drops)).toEqual({
    "filters.match: does not match Fields[n] > 2": 2,
    "filters.match: matches Fields[n] == 9": 1,
  });
});

describe("a clause", () => {
  const message = { Type: "web", Fields: { a: "1", b: 2, not: "x", text: 'say "hi"' } };

  test.each([
    ["", true],
    ["(and)", false],
    ["(or)", true],
    ["(and (a 1) (b 2) (Type web))", true],
    ["(and (a 1) (b 3))", false],
    ["(not (or (a 2) (a 3)))", true],
    ["(or (and (a 1) (b 3)) ; first\n (and (a 1) (b 2)))", true],
    ['(and (absent "") ("not" x) (text "say \\"hi\\"") (text `say "hi"`))', true],
  ])("%j is %s", (source, holds) => expect(compileClause(source)(message)).toBe(holds));

  test.each([
    ["(a 1", 'expected ")" at character 5, not the end'],
    ["(a)", "expected a value at character 3"],
    ["(a 1) (b 2)", "expected the end at character 7"],
    ["(not (a 1) (b 2))", 'expected ")" at character 12'],
    ['(a "1)', "the quote at character 4 is never closed"],
    ["(not ".repeat(5000), "at most 100 levels"],
  ])("that is wrong is refused with its place: %#", (source, why) => expect(() => compileClause(source)).toThrow(why));

  test("of any text is compiled or refused with a reason", () => {
    const random = seeded(3);
    const outcomes = new Set();
    for (let round = 0; round < 3000; round++) {
      const source = random.text(["(", ")", "(and ", "(or ", "(not ", "(a 1)", "a ", '"', "`", "\\", ";"], 6);
      try {
        outcomes.add(compileClause(source)(message));
      } catch (error) {
        outcomes.add(error.message.split(":")[0]);
      }
    }
    expect(outcomes).toEqual(new Set([true, false, "clause"]));
  });

  test("drops in a chain, under Baker's name for the option", async () => {
    const result = await filter("filters.clause", withFields([{ a: 1 }, { a: 2 }]), { Clause: "(a 1)" });
    expect(fieldsOf(result)).toEqual([{ a: 1 }]);
    expect(Object.fromEntries(result.drops)).toEqual({ "filters.clause: does not fit the clause": 1 });
  });
});

test("filters.validate does what Baker's example shows, and counts the first field that fails", async () => {
  const valid = { foo: "hello_world", bar: "hello23" };
  const messages = withFields([valid, { foo: "two words", bar: "x" }, { foo: "a", bar: "x" }, { bar: 1 }]);
  const result = await filter("filters.validate", messages, { fields: { foo: "^\\w+$", bar: "[0-9]+" } });
  expect(fieldsOf(result)).toEqual([valid]);
  expect(Object.fromEntries(result.drops)).toEqual({
    "filters.validate: invalid foo": 2,
    "filters.validate: invalid bar": 1,
  });
});

test.each([
  ["(?i)^get$", "GET", "GETS"],
  ["\\A(?P<n>\\d+)\\z", "12", "A12z"],
  ["^[[:alpha:][:digit:]_]+$", "a_1", "a:]"],
  ["^\\pL\\-\\p{Greek}\\x{1F680}$", "é-α🚀", "é-a🚀"],
  ["^\\Qa.b\\E+$", "a.bb", "axb"],
  ["^\\\\A[a\\-c]{$", "\\A-{", "\\Ab{"],
])("the regular expression %s matches %s and not %s", (source, good, bad) => {
  const pattern = regularExpression(source, ["fields"]);
  expect([pattern.test(good), pattern.test(bad)]).toEqual([true, false]);
});

describe("filters.timestamp_range", () => {
  test("does what Baker's example shows: the start is in, and the end is out", async () => {
    const options = { StartDatetime: "2020-10-30 15:00:00", EndDatetime: "2020-11-01 00:00:00", Field: "timestamp" };
    const times = ["1604069999", "1604070000", 1604188799, 1604188800, "soon", null];
    const result = await filter(
      "filters.timestamp_range",
      withFields(times.map((timestamp) => ({ timestamp }))),
      options,
    );
    expect(fieldsOf(result)).toEqual([{ timestamp: "1604070000" }, { timestamp: 1604188799 }]);
    expect(Object.fromEntries(result.drops)).toEqual({
      "filters.timestamp_range: too early": 1,
      "filters.timestamp_range: too late": 1,
      "filters.timestamp_range: no time in timestamp": 2,
    });
  });

  test("a date is its midnight in the zone, to the nanosecond", async () => {
    const times = ["2024-03-04T22:59:59.999999999Z", "2024-03-04T23:00:00.000000000Z"];
    const options = { start: "2024-03-05", tz: "Europe/Berlin" };
    const { messages } = await filter(
      "filters.timestamp_range",
      times.map((Timestamp) => ({ Timestamp })),
      options,
    );
    expect(messages).toMatchObject([{ Timestamp: times[1] }]);
  });

  test("takes TOML's own dates", async () => {
    const config = `[[chain]]
      module = "decoders.payload"
      [[chain]]
      module = "filters.timestamp_range"
      options = { field = "Payload", start = 2024-03-05T10:00:00Z, end = 2024-03-06 }`;
    const { messages } = await runInput(config, "1709632799\n1709632800\n1709683200\n");
    expect(messages).toMatchObject([{ Payload: "1709632800" }]);
  });
});

describe("filters.sample", () => {
  const lines = Array.from({ length: 4000 }, (_, index) => `request ${index}\n`);
  const sampled = async (options, data = lines.join("")) => {
    const chain = [{ module: "decoders.payload" }, { module: "filters.sample", options }];
    const { messages, drops } = await runInput({ chain }, data);
    return { kept: messages.map(({ Payload }) => Payload), drops };
  };

  test("keeps its fraction, and the same messages after a crash", async () => {
    const { kept, drops } = await sampled({ fraction: 0.25 });
    expect(kept.length / 4000).toBeCloseTo(0.25, 1.3);
    expect(Object.fromEntries(drops)).toEqual({ "filters.sample: not in the sample": 4000 - kept.length });
    const pieces = [lines.slice(0, 1501).join(""), lines.slice(1501).join("")];
    expect((await sampled({ fraction: 0.25 }, pieces)).kept).toEqual(kept);

    const shareIn = async (options) => {
      const other = (await sampled(options)).kept;
      return new Set(other).intersection(new Set(kept)).size / other.length;
    };
    expect(await shareIn({ fraction: 0.1 })).toBe(1);
    expect(await shareIn({ fraction: 0.25, seed: "b" })).toBeCloseTo(0.25, 1);
  });

  test("keeps a trace whole, and samples the messages without one by their Uuid", async () => {
    const traced = Array.from({ length: 1000 }, (_, index) => ({ Fields: { trace: index % 200 } }));
    const untraced = traced.map((_, index) => ({ Uuid: `123e4567-e89b-42d3-a456-${String(index).padStart(12, "0")}` }));
    const { messages } = await filter("filters.sample", [...traced, ...untraced], { fraction: 0.5, by: "trace" });
    const groups = Map.groupBy(messages, ({ Fields }) => Fields?.trace);
    expect(groups.get(undefined).length / 1000).toBeCloseTo(0.5, 1);
    groups.delete(undefined);
    expect(groups.size / 200).toBeCloseTo(0.5, 0.7);
    expect(new Set([...groups.values()].map(({ length }) => length))).toEqual(new Set([5]));
  });

  test("its hash is the one that was released", () => {
    expect(["", "request 1", "é🚀"].map(hashOf)).toMatchInlineSnapshot(`
      [
        188284857417728,
        160799295432780,
        157532293161133,
      ]
    `);
  });
});

test.each([
  ["match", {}, 'needs a matcher in "drop" or in "keep"'],
  ["validate", { fields: { a: "(" } }, "/(/ is no regular expression: Unterminated group"],
  ["timestamp_range", { start: "yesterday" }, 'start is "yesterday"'],
  ["timestamp_range", { start: "2024-03-05", end: "2024-03-05" }, "end must be after start"],
  ["sample", { fraction: 10 }, "at most 1"],
])("filters.%s refuses %j at load", async (name, options, why) => {
  await expect(filter(`filters.${name}`, [], options)).rejects.toThrow(why);
});
