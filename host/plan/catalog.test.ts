import fs from "node:fs";
import { expect, test } from "vitest";
import { builtFiles, decoderSpec, installedFiles } from "../../test/support/extension.ts";
import { workspace } from "../../test/support/host.ts";
import { loadCatalog, whyMissing } from "./catalog.ts";

const MINE = decoderSpec("decoders.mine");

function catalogOf(packages) {
  return loadCatalog(workspace(installedFiles(packages)).path("run"));
}

test("the listed extensions join the catalog, and other packages are passed by", () => {
  const catalog = catalogOf({ mine: builtFiles("mine", [MINE]), plain: { "package.json": "{}" }, absent: {} });
  expect(catalog.modules.get("decoders.mine").file).toMatch(/node_modules\/mine\/dist\/module\.js$/);
  expect(catalog.faults).toEqual([]);
});

test("a package with a bundled one's name replaces all of it", () => {
  const { modules, faults } = catalogOf({
    "@hindcast/csv": builtFiles("@hindcast/csv", [decoderSpec("decoders.csv")]),
  });
  expect(modules.get("decoders.csv").spec.summary).toBe("Says a word.");
  expect([modules.has("encoders.csv"), faults]).toEqual([false, []]);
});

test("a name that two installed packages claim goes to neither, and a bundled name stays where it is", () => {
  const catalog = catalogOf({
    one: builtFiles("one", [MINE, decoderSpec("decoders.other"), decoderSpec("decoders.json")]),
    two: builtFiles("two", [MINE, { kind: "input", name: "file", summary: "", options: {} }]),
  });
  expect(catalog.faults.map(({ text }) => text.split(";")[0])).toEqual([
    "@hindcast/json and one both provide decoders.json",
    "one and two both provide decoders.mine",
    "Hindcast itself and two both provide inputs.file",
  ]);
  expect([catalog.modules.has("decoders.mine"), catalog.modules.has("decoders.other")]).toEqual([false, true]);
  expect(catalog.modules.get("decoders.json").file).toContain("extensions/json/dist");
  expect(catalog.plugins.filter(({ kind, name }) => kind === "input" && name === "file")).toHaveLength(1);
});

const manifest = (file) => ({ "dist/manifest.json": JSON.stringify({ modules: [{ file, spec: MINE }] }) });

test.each([
  [builtFiles("mine", [MINE], { hindcast: { api: 2 } }), "it needs API version 2, and this Hindcast has 1"],
  [builtFiles("mine", [MINE, MINE]), "two of its modules are named decoders.mine"],
  [
    builtFiles("mine", [MINE, { kind: "analysis", name: "loud", summary: "", options: {}, inject_limit: 500 }]),
    "only a config can raise a limit",
  ],
  [manifest("../../../outside.js"), "it is outside the package"],
  [manifest("link.js"), "it is outside the package"],
  [manifest("../package.json"), "must name .js files"],
  [manifest("absent.js"), "cannot read its dist/absent.js: no such file"],
  [{ "dist/manifest.json": "{" }, "cannot read its dist/manifest.json"],
  [{ "dist/manifest.json": `{"modules":${"[".repeat(99)}${"]".repeat(99)}}` }, "it nests deeper than 32"],
  [{ "package.json": "" }, "cannot read its package.json"],
])("a faulty package is left out, with the reason: %#", (changes, reason) => {
  const folder = workspace({
    ...installedFiles({ mine: { ...builtFiles("mine", [MINE]), ...changes } }),
    "outside.js": "",
  });
  fs.symlinkSync(folder.path("outside.js"), folder.path("node_modules/mine/dist/link.js"));
  const catalog = loadCatalog(folder.path("run"));
  expect([catalog.modules.has("decoders.mine"), catalog.modules.has("decoders.json")]).toEqual([false, true]);
  expect(whyMissing(catalog, "decoders.mine")).toContain(reason);
});
