import fs from "node:fs";
import { createSync } from "tar";
import { expect, test } from "vitest";
import { below, builtFiles, decoderSpec, installedFiles } from "../../test/support/extension.ts";
import { workspace } from "../../test/support/host.ts";
import { addExtension } from "./install.ts";

const built = (more, name = "mine", module = "decoders.mine") => builtFiles(name, [decoderSpec(module)], more);

/** None of these gets as far as npm. */
test.each([
  [built({ hindcast: { api: 2 } }), "it needs API version 2, and this Hindcast has 1; upgrade Hindcast"],
  [built({ hindcast: undefined }), "it is no extension"],
  [built({}, "mine", "decoders.json"), "@hindcast/json and mine both provide decoders.json"],
  [built({}, "mine", "decoders.other"), "other and mine both provide decoders.other"],
  [built({}, "plain"), "it would replace the package plain"],
  [built({ dependencies: { tail: "file:../tail" } }), "it has dependencies"],
  [built({ bin: "dist/module.js" }), 'it has a "bin"'],
  [{ ...built(), "npm-shrinkwrap.json": "{}" }, "it has npm-shrinkwrap.json"],
  [{ "package.json": built()["package.json"] }, "it is not built"],
])("a tarball that is refused changes nothing: %#", async (files, reason) => {
  const project = installedFiles({ other: built({}, "other", "decoders.other"), plain: { "package.json": "{}" } });
  const folder = workspace({ ...below("package", files), ...below("project", project) });
  createSync({ file: folder.path("mine.tgz"), cwd: folder.folder, gzip: true }, ["package"]);
  const tree = () => [fs.readdirSync(folder.path("project"), { recursive: true }), folder.read("project/package.json")];
  const before = tree();
  await expect(addExtension(folder.path("mine.tgz"), folder.path("project/run"), () => {})).rejects.toThrow(reason);
  expect(tree()).toEqual(before);
});

test("a folder that had no package.json has none after a refusal", async () => {
  const folder = workspace({ "mine.tgz": "not a tarball" });
  await expect(addExtension(folder.path("mine.tgz"), folder.path("run"), () => {})).rejects.toThrow("cannot unpack it");
  expect(fs.readdirSync(folder.folder)).toEqual(["mine.tgz"]);
});
