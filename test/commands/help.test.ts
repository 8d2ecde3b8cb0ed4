import { expect, test } from "vitest";
import { builtFiles, installedFiles } from "../support/extension.ts";
import { workspace } from "../support/host.ts";

const LIBRARY = {
  ...builtFiles("@acme/units", [], { description: "Converts \x1b[2Junits." }),
  "dist/manifest.json": JSON.stringify({ name: "@acme/units", modules: [], library: "library.js" }),
  "dist/library.js": "const a = 1;\nexport {\n  a as to_metres,\n  a as to_feet\n};\n",
  "README.md": "# @acme/units\r\n\r\nLike\r\nthis:\r\n```ts\r\nfirst();\r\n\r\n  second();\r\nthird();\r\n```\r\n",
};

test("help lists the libraries, and finds one by its name or by what it exports", async () => {
  const folder = workspace(installedFiles({ "@acme/units": LIBRARY }));
  const help = async (...words) => (await folder.hindcast(["help", ...words])).stdout;
  expect(await help()).toMatch(/^ {2}@hindcast\/sketches +A library.*^ {2}@acme\/units /ms);
  expect(await help("TopK")).toMatch(/^@hindcast\/sketches\n.*import \{ BloomFilter, /s);
  expect(await help("units")).toBe(String.raw`@acme/units
  Converts \x1b[2Junits.

  import { to_metres, to_feet } from "@acme/units";

  Like this:

  ${"```"}ts
  first();

    second();
  third();
  ${"```"}
`);
});
