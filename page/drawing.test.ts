import { expect, test } from "vitest";
import { drawingOf } from "./drawing.ts";

const series = { start: 60, step: 10, columns: [{ name: "a", unit: "ms" }], rows: [[1], [null]] };
const drawn = (type, value) => drawingOf({ type, text: JSON.stringify(value) });

test("a series is a chart, unless any part of it is not what a chart needs", () => {
  expect(drawn("series", series)).toEqual({ series });
  const faults = [
    { step: 0 },
    { start: 1e15 },
    { start: "now" },
    { columns: [null] },
    { rows: [["1"]] },
    { rows: [1] },
  ];
  for (const fault of faults) expect(drawn("series", { ...series, ...fault })).toHaveProperty("text");
  expect(drawn("series", null)).toEqual({ text: "null" });
});

test("flat objects are a table, with bars for a count but not for a status", () => {
  expect(
    drawn("json", [
      { status: 200, count: 5 },
      { count: 2, constructor: "x" },
    ]).table,
  ).toEqual({
    columns: ["status", "count", "constructor"],
    rows: [
      [200, 5, undefined],
      [undefined, 2, "x"],
    ],
    bars: 1,
  });
  expect(drawn("json", [{ status: 200, count: -1 }]).table.bars).toBe(-1);
});

test("other JSON is indented with all its digits, and anything else is left as it is", () => {
  expect(drawingOf({ type: "json", text: '[{"a":[9007199254740993]}]' }).text).toContain("      9007199254740993\n");
  expect(drawingOf({ type: "json", text: "{" })).toEqual({ text: "{" });
  expect(drawingOf({ type: "html", text: "[1]" })).toEqual({ text: "[1]" });
});
