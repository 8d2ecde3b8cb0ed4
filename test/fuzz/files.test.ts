/** Whole files that people write or save, beyond the syntax that the tests of the TOML and Lua readers damage. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { parseLua } from "../../host/hindsight/lua-data.ts";
import { translateSandbox } from "../../host/hindsight/translate-sandbox.ts";
import { globOf } from "../../host/import/heka/file-match.ts";
import { loadCatalog } from "../../host/plan/catalog.ts";
import { readSnapshots } from "../../host/testing/snapshots.ts";
import { readTestFile } from "../../host/testing/test-file.ts";
import { UserError } from "../../host/user-error.ts";
import { fuzz } from "../support/fuzz.ts";
import { workspace } from "../support/host.ts";
import { seeded } from "../support/random.ts";
import { decode } from "../support/sandbox.ts";

/** One value in four becomes one of another kind. */
function withOtherValues(random, text, values) {
  return text.replace(/(?<== )(?:"[^"\n]*"|\d+|true)/g, (value) => (random.below(4) ? value : random.pick(values)));
}

test("a damaged test file is refused with its places, or gives tests that have steps", () => {
  const file = workspace().path("a.test.toml");
  const sample = `subject = "decoders.json"
[[test]]
name = "a"
data_base64 = "e30="
messages = ['{"Payload":"x"}', { Timestamp = "2024-03-05T10:00:00Z" }]
[[test.step]]
tick = "2024-03-05T10:00:00Z"
expect = { state = "{}", failures = 1, messages = [{ matcher = "Pid > 1" }] }`;
  fuzz({ samples: [sample], pieces: [..."[]{}\"'=.\n1"], refusal: UserError, rounds: 200 }, (damaged, random) => {
    fs.writeFileSync(
      file,
      random.below(2) ? damaged : withOtherValues(random, sample, ["1", '""', "[]", "{}", "true"]),
    );
    for (const { steps } of readTestFile(file)) expect(steps.length).toBeGreaterThan(0);
  });
});

test("a damaged file of snapshots is refused, or has lines under names", () => {
  const file = workspace().path("a.test.snap");
  const samples = ['# Written\n\n"a test"\n  message\n    Pid = 1\n\n"another"\n'];
  fuzz({ samples, pieces: [...'"\\\n\r #'], refusal: UserError, rounds: 200 }, (text) => {
    fs.writeFileSync(file, text);
    for (const [name, lines] of readSnapshots(file))
      expect([typeof name, text.includes(lines[0] ?? "")]).toEqual(["string", true]);
  });
});

test("Hindsight's keys with values of any kind are refused or translated", () => {
  const catalog = loadCatalog();
  const { folder } = workspace();
  const samples = [
    'address = "*" port = 514 ssl_params = { verify = "peer", cafile = "a", mode = "server" } memory_limit = 0',
    'input_filename = "a.log" delimiter = "^%d+ [%a]" follow = "name" output_limit = 0 chain = "a" options = "a"',
    'decoder_module = "decoders.syslog" decoders_syslog = { keep_data = "raw", sub_decoders = { a = "decoders.json" } }',
    'default_headers = { Hostname = "h1", Fields = { a = { value = 1 }, b = "c" } } source_fields = "a"',
  ];
  fuzz({ samples, pieces: [..."{}%[^ "], refusal: UserError }, (damaged, random) => {
    const keys = random.below(3)
      ? withOtherValues(random, random.pick(samples), ["-1", '""', "{}", "{ 1 }", "true"])
      : damaged;
    const filename = random.pick(["file", "tail", "tcp", "udp", "heka_tcp", "heka_file"]);
    const config = {
      ...parseLua(`filename = "${filename}.lua" ${keys}`, "a.cfg"),
      stage: "input",
      name: "input.a",
      folder,
    };
    expect(translateSandbox(config, catalog).values.plugin).toMatch(/^(file|list|tcp|udp|heka_tcp)$/);
  });
});

test("a damaged file_match gives a glob that keeps a literal start", () => {
  const samples = [String.raw`(?P<Site>[^/]+)/(a|b)\.log\.?(?P<Seq>\d{1,3})`];
  fuzz({ samples, pieces: [...String.raw`()[]{}\?*+.^$`] }, (rest) => {
    const glob = globOf(`logs/x${rest}`);
    try {
      new RegExp(`x${rest.replaceAll("?P<", "?<")}`);
    } catch {
      return false;
    }
    expect(glob).toMatch(/^\{?logs\//);
  });
});

test("any first lines of a CSV file give rows, or refusals of the decoder's own", async () => {
  const random = seeded(1);
  const pieces = ["a", "b", "1", ",", ";", "\t", "|", '"', " ", "\n", "\n", "\r", "sep=;\n"];
  const kinds = new Set();
  for (let round = 0; round < 20; round++) {
    for (const { Type, Payload, Fields } of await decode("decoders.csv", random.text(pieces, 60))) {
      kinds.add(Type);
      if (Type) expect(Payload).toMatch(/^(expected \d+ cells|cell \d+ goes on|a quoted cell is never)/);
      else expect(Object.values(Fields ?? {}).map((value) => typeof value)).not.toContain("undefined");
    }
  }
  expect(kinds.size).toBe(2);
});

test("any mixture of broken escapes gives well-formed text that is no longer", async () => {
  const random = seeded(2);
  const pieces = ["\\", "\\x", "\\u", "\\U00", "d83d", "c3", "a9", "f0", "10", "7", "n", "é"];
  const lines = Array.from({ length: 2000 }, () => `>${random.text(pieces, 10)}`);
  const messages = await decode("decoders.escaped_utf8", lines.join("\n"));
  const isRight = ({ Type, Payload }, at) => !Type && Payload.isWellFormed() && Payload.length <= lines[at].length;
  expect(messages.filter(isRight)).toHaveLength(lines.length);
});
