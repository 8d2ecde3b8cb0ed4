import { expect, test } from "vitest";
import { below, sourceFiles } from "../../test/support/extension.ts";
import { workspace } from "../../test/support/host.ts";
import { buildForeign } from "./source-build.ts";

function build(code, more = {}) {
  const folder = workspace({ ...below("mine", sourceFiles("mine", { code })), ...more });
  return buildForeign(folder.path("mine"), () => {});
}

test("a spec is read where nothing of Node's exists, and what is bundled is credited", async () => {
  const code = `import { time_parser } from "@hindcast/time";
    import tail from "tail";
    const word = [typeof process, typeof time_parser, tail].join(" ");`;
  const { manifest, files } = await build(
    code,
    below("mine/node_modules/tail", {
      "package.json": '{ "name": "tail", "version": "2.0.0", "license": "MIT" }',
      "index.js": 'module.exports = "end";',
      LICENSE: "Keep this notice.",
    }),
  );
  expect(manifest.modules[0].spec.summary).toBe("Says undefined function end");
  expect(files.get("NOTICES.txt")).toContain("== tail 2.0.0 (MIT)\n\nKeep this notice.");
});

test.each([
  ["for (;;);", /mine\/decoder\.js: instruction_limit of [\d,]+ exceeded$/],
  ['throw new Error("not today");', /mine\/decoder\.js: it fails before it reaches its spec: not today$/],
  ['import word from "../secret.json";', /decoder\.js:2:\d+: cannot import .* it is outside the extension/],
])("sources that begin with %s do not build", async (code, reason) => {
  await expect(build(code, { "secret.json": '"hunter2"' })).rejects.toThrow(reason);
});
