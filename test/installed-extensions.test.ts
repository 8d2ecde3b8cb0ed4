/** What a host does with the extensions that are installed beside its run directory. */
import { expect, test } from "vitest";
import { builtFiles, decoderSpec, installedFiles } from "./support/extension.ts";
import { until, workspace } from "./support/host.ts";

const input = (file, decoder) => `plugin = "file"\npath = "${file}"\ndecoder_module = "${decoder}"`;
const OUTPUT = 'plugin = "file"\npath = "out.txt"\nencoder_module = "encoders.payload"';

test("a running host takes up a new extension, its upgrade, and the replacement of a bundled one", async () => {
  const folder = workspace({
    "run/input/a.toml": input("a.log", "decoders.logfmt"),
    "run/output/all.toml": `${OUTPUT}\nmessage_matcher = "Logger =~ '^input'"`,
    "a.log": "",
    "b.log": "",
  });
  const host = await folder.start();
  /** Each line is decoded by whichever version runs at the time. */
  const comesOut = (file, word) =>
    until(() => {
      folder.append(file, "k=v\n");
      return folder.lines("out.txt").includes(word);
    });
  const mine = (word) => builtFiles("mine", [decoderSpec("decoders.mine")], { word });

  folder.write({ "run/input/b.toml": input("b.log", "decoders.mine") });
  await host.says(/there is no decoder "decoders.mine"/);
  folder.write(installedFiles({ mine: mine("first") }));
  await comesOut("b.log", "first");

  const logfmt = builtFiles("@hindcast/logfmt", [decoderSpec("decoders.logfmt")], { word: "replaced" });
  folder.write(installedFiles({ mine: mine("second"), "@hindcast/logfmt": logfmt }));
  await comesOut("b.log", "second");
  await comesOut("a.log", "replaced");
});

test("a broken extension stops only the sandboxes that use it, and each says why", async () => {
  const plugins = ["input", "analysis", "output"].map((kind) => ({ kind, name: "later", summary: "", options: {} }));
  const folder = workspace({
    ...installedFiles({
      good: builtFiles("good", [decoderSpec("decoders.good")]),
      later: builtFiles("later", [decoderSpec("decoders.later"), ...plugins], { hindcast: { api: 2 } }),
      torn: { ...builtFiles("torn", [decoderSpec("decoders.torn")]), "dist/module.js": "module.exports = {" },
    }),
    "run/input/good.toml": input("in.log", "decoders.good"),
    "run/input/later.toml": input("in.log", "decoders.later"),
    "run/input/torn.toml": input("in.log", "decoders.torn"),
    "run/input/plugin.toml": 'plugin = "later"',
    "run/analysis/plugin.toml": 'plugin = "later"\ntop = 5',
    "run/analysis/script.ts": 'export { process_message } from "later";',
    "run/output/plugin.toml": 'plugin = "later"',
    "run/output/all.toml": `${OUTPUT}\nmessage_matcher = "Logger == 'input.good'"`,
    "in.log": "x\n",
  });
  const { code, stderr } = await folder.batch();
  expect([code, folder.read("out.txt")], stderr).toEqual([2 + 4 + 8, "hello\n"]);
  const why = "the extension later does not load: it needs API version 2";
  expect(stderr).toContain(`run/input/later.toml:3:1: decoders.later cannot be used: ${why}`);
  expect(stderr).toContain(`run/analysis/plugin.toml:1:1: analyses.later cannot be used: ${why}`);
  expect(stderr).toContain(`run/analysis/script.ts:1:33: ${why}`);
  expect(stderr).toContain("node_modules/torn/dist/module.js:1:19: Unexpected token");
  expect((await folder.hindcast(["help", "good"])).stdout).toContain("Says a word.");
});
