import { expect, test } from "vitest";
import { readSource } from "./option-source.ts";

test("an extension's pattern for imports cannot hang the supervisor", () => {
  const imports = { suffix: ".schema", pattern: "^(a+)+$", folders: "paths" };
  expect(() => readSource(`${"a".repeat(100)} b`, imports, [])).toThrow("pattern for imports fails on it");
});
