import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

test("check gives file, line, column and cause of every fault in configs and scripts, and starts nothing", async () => {
  const folder = workspace({
    "run/input/key.toml": 'plugin = "file"\npath = "a.log"\ndecoder_modul = "decoders.json"',
    "run/input/format.toml": `plugin = "file"\npath = "a.log"\ndecoder_module = "decoders.nginx.access"
[decoders_nginx_access]\nlog_format = "text"`,
    "run/output/sound.toml": 'plugin = "file"\npath = "out/a.jsonl"',
    "run/output/toml.toml": "\nplugin = stdout",
    "run/analysis/config.ts": `export function process_message() {}
export const config = {
  ticker_interval: 1,
  memory_limit: "1GiB",
};`,
    "run/analysis/import.ts": 'import fs from "node:fs";\nfs.rmSync("x");',
    "run/analysis/loop.ts": "\nfor (;;);",
    "run/analysis/nothing.ts": "export {};",
    "run/analysis/syntax.ts": "interface A {}\nconst = 1;",
    "run/analysis/throw.ts": 'import "../modules/shared.ts";',
    "run/modules/shared.ts": 'type A = 1;\n\nthrow new Error("boom");',
  });
  const { code, stdout, stderr } = await folder.hindcast(["check"]);
  expect(stderr.trimEnd().split("\n")).toEqual(
    [
      /^run\/analysis\/config.ts:4:\d+: config: a script cannot set its own memory_limit/,
      /^run\/analysis\/import.ts:1:16: cannot import "node:fs"/,
      /^run\/analysis\/loop.ts:2:\d+: instruction_limit/,
      /^run\/analysis\/nothing.ts:1:1: it does not export a function named process_message/,
      /^run\/analysis\/syntax.ts:2:7: Expected identifier/,
      /^run\/input\/format.toml:5:1: log_format has no variables/,
      /^run\/input\/key.toml:3:1: unknown key "decoder_modul"; did you mean "decoder_module"\?/,
      /^run\/modules\/shared.ts:3:7: boom/,
      /^run\/output\/toml.toml:2:10: not valid TOML/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect([code, stdout, fs.readdirSync(folder.folder)]).toEqual([1, "", ["run"]]);
});
