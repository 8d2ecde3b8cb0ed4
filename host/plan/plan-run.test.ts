import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { parseConfig } from "../config/config-file.ts";
import { hostConfigOf } from "../config/host-config.ts";
import { planRun } from "./plan-run.ts";

const INPUT = 'plugin = "file"\npath = "a.log"\n';
const SCRIPT = "export function process_message() {}";

/** `files` are by their path in the run directory, which is left out of the faults too. */
async function planned(files, hostText = "") {
  const { folder } = workspace(files);
  const { plans, faults } = await planRun({ ...hostConfigOf(parseConfig(hostText, "host.toml")), run_path: folder });
  return { plans, faults: faults.map((fault) => fault.replaceAll(`${folder}/`, "")) };
}

test("each config, and each analysis script that no config names, is one sandbox", async () => {
  const { plans, faults } = await planned({
    "input/web.TOML": INPUT,
    "input/.web.toml": "an editor's",
    "input/web.toml~": "an editor's",
    "analysis/alone.ts": SCRIPT,
    "analysis/alone.test.ts": "not a sandbox",
    "analysis/paired.js": SCRIPT,
    "analysis/paired.toml": "ticker_interval = 5",
    "analysis/shared.ts": SCRIPT,
    "analysis/named.toml": 'filename = "shared.ts"',
  });
  expect(faults).toEqual([]);
  expect(plans.map(({ name }) => name)).toEqual(["input.web", "analysis.named", "analysis.paired", "analysis.alone"]);
});

test("a sandbox's own keys win over the host's defaults, and those over the built-in ones", async () => {
  const defaults = '[input_defaults]\nmemory_limit = "64MiB"\ntime_limit = 1';
  const { plans } = await planned({ "input/a.toml": `${INPUT}time_limit = "2s"` }, defaults);
  expect(plans[0].setup.limits).toMatchObject({ memory_limit: 64 << 20, time_limit: 2, instruction_limit: 10_000_000 });
});

test("a fault in a default is told once, at its line in the host's config", async () => {
  const files = { "input/a.toml": INPUT, "input/b.toml": INPUT };
  const { faults } = await planned(files, '[input_defaults]\ndecoder_module = "decoders.jsno"');
  expect(faults).toEqual(['host.toml:2:1: there is no decoder "decoders.jsno"; did you mean "decoders.json"?']);
});

test("the fingerprint changes with a setting or the code, and not with comments or the order of keys", async () => {
  const fingerprint = async (config, script = SCRIPT) =>
    (await planned({ "analysis/a.toml": config, "analysis/a.ts": script })).plans[0].fingerprint;
  const first = await fingerprint("time_limit = 1\nticker_interval = 2");
  expect(await fingerprint("# Why\nticker_interval = 2\ntime_limit = 1")).toBe(first);
  expect(await fingerprint("time_limit = 3\nticker_interval = 2")).not.toBe(first);
  expect(await fingerprint("time_limit = 1\nticker_interval = 2", `${SCRIPT}\nexport const a = 1;`)).not.toBe(first);
});

test.each([
  ["", "1:1: it must name a plugin, or a script's filename"],
  ['plugin = "flie"', '1:1: there is no input plugin "flie"; did you mean "file"?'],
  ['plugin = "file"\npath = []', "2:1: path is empty."],
  ['filename = "gone.ts"', "1:1: there is no script input/gone.ts"],
  [`${INPUT}filename = "a.ts"`, "3:1: give a plugin or a filename, not both"],
  [`${INPUT}[decoders_csv]`, '3:1: unknown key "decoders_csv"; to use decoders.csv, name it in decoder_module'],
  [
    `${INPUT}decoder_module = "decoders.json"\ntimestamp_field = "t"`,
    '4:1: unknown key "timestamp_field"; it is an option of decoders.json, whose options go under [decoders_json]',
  ],
  [
    `${INPUT}decoder_module = "decoders.json"\n[decoders_json]\nmemory_limit = "64MiB"`,
    '5:1: unknown key "memory_limit"; if it is meant for the sandbox, move it above the first table',
  ],
  [`${INPUT}decoder_modul = "x"`, '3:1: unknown key "decoder_modul"; did you mean "decoder_module"?'],
  [`${INPUT}decoder_module = "constructor"`, '3:1: there is no decoder "constructor"'],
  [`${INPUT}decoder_module = "encoders.json"`, "3:1: encoders.json is no decoder"],
  [
    `${INPUT}decoder_module = "decoders.json"\n[decoders.json]`,
    '4:1: unknown key "decoders"; did you mean "decoders_json"?',
  ],
  [
    `${INPUT}decoder_module = "decoders.nginx.access"\n[decoders_nginx_access]\nlog_fromat = ""`,
    '5:1: unknown key "log_fromat"',
  ],
  [
    `${INPUT}decoder_module = "decoders.json"\n[[chain]]\nmodule = "decoders.json"`,
    "3:1: give a decoder_module or a chain",
  ],
  [`${INPUT}[[chain]]\nmodule = "decoders.json"\nfield = "log"`, '5:1: "log" is no header'],
  [`${INPUT}[default_headers]\nSeverity = "high"`, '4:1: Severity is "high"'],
  [`${INPUT}encoding = "klingon"`, '3:1: The "klingon" encoding is not supported'],
  [`${INPUT}splitter = { start = "(" }`, "3:14: Invalid regular expression"],
  [`${INPUT}splitter.type = "delimiter"`, '3:1: type = "delimiter" and a delimiter go together'],
])("the input %j has one fault, told at its line", async (text, fault) => {
  const { plans, faults } = await planned({ "input/a.toml": text });
  expect([plans, faults]).toEqual([[], [expect.stringContaining(`input/a.toml:${fault}`)]]);
});

test.each([
  [{ "outputs/a.toml": "" }, 'outputs: no sandbox is read from here; rename it to "output"'],
  [{ "input/a.TOML": INPUT, "input/a.toml": INPUT }, "input/a.toml:1:1: there is another sandbox named input.a"],
  [
    { "analysis/a.js": SCRIPT, "analysis/a.ts": SCRIPT },
    "analysis/a.ts:1:1: there is another sandbox named analysis.a",
  ],
  [{ "output/a.toml": INPUT, "output/b.toml": INPUT }, "output/b.toml:2:1: output.a writes a.log too"],
])("the run directory %j is refused", async (files, fault) => {
  expect((await planned(files)).faults).toEqual([expect.stringContaining(fault)]);
});

test("a script whose config cannot be read is not planned without it", async () => {
  const { plans, faults } = await planned({ "analysis/a.toml": "oops", "analysis/a.ts": SCRIPT });
  expect([plans, faults]).toEqual([[], [expect.stringMatching(/^analysis\/a.toml:1:\d: not valid TOML/)]]);
});

test("a file in the place of a stage's folder is named", async () => {
  await expect(planned({ input: "" })).rejects.toThrow(/input: it must be a folder$/);
});
