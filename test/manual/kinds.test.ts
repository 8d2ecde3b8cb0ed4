import { expect, test } from "vitest";
import { PAGES, proseOf } from "../support/manual.ts";
import { BLOCKS, ofKind, withKinds } from "./kinds.ts";

test("some test runs or checks each block of the manual", () => {
  const unchecked = BLOCKS.filter(({ kind }) => !kind).map(({ place }) => place);
  expect(unchecked, "write these as a kind in test/manual/kinds.ts, or add one and its test").toEqual([]);
  expect(PAGES.filter((page) => /^\s*(```|~~~)/m.test(proseOf(page)))).toEqual([]);
  // Their tests look at one block only.
  expect(ofKind("matched_message", "series", "package")).toHaveLength(3);
});

test("output that nothing compares, and a test file that nothing runs, are of no kind", () => {
  const blocks = [
    { language: "json", text: "{}" },
    { language: "text", text: "done" },
    { language: "", text: "$ hindcast check" },
    { language: "toml", file: "run/analysis/a.test.toml", text: "" },
  ];
  expect(withKinds(blocks).filter(({ kind }) => kind)).toEqual([]);
});
