import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { countableSource, expectSameSyntax } from "../support/counted.ts";

test("every script in node_modules keeps its syntax and its lines once counted", { timeout: 1_800_000 }, () => {
  let checked = 0;
  for (const file of globSync("node_modules/**/*.{js,cjs,mjs}", { followSymbolicLinks: false })) {
    const source = countableSource(file);
    if (source === undefined) continue;
    expectSameSyntax(source, file);
    checked++;
  }
  expect(checked).toBeGreaterThan(1000);
});
