import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { loadCatalog } from "../plan/catalog.ts";
import { bundledExtensions, readExtension } from "./extension.ts";
import { KEYWORD, readPackageFile } from "./package-file.ts";

test.each(bundledExtensions())("$name is a package that could be installed by itself", ({ folder, modules }) => {
  expect(readExtension(folder).modules).toEqual(modules);
  expect(readPackageFile(folder)).toMatchObject({
    description: expect.any(String),
    license: "MPL-2.0",
    keywords: expect.arrayContaining([KEYWORD]),
    files: expect.arrayContaining(["dist"]),
  });
  expect(fs.existsSync(path.join(folder, "README.md"))).toBe(true);
});

test("no two bundled modules have one name", () => {
  expect(loadCatalog().faults).toEqual([]);
});
