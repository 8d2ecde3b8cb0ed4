import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

const COUNTER = `export const config = { message_matcher: "Type != 'noise'", ticker_interval: 60 };
export const state = { types: new Map<string, number>() };
let sinceLoad = 0;
export function process_message() {
  const type = read_message("Type");
  if (type === "throw") throw new Error("no good");
  if (type === "hang") for (;;);
  if (type === "echo") inject_message({ Type: type, Payload: read_message("Payload"), Fields: { a: 1, b: null } });
  sinceLoad++;
  state.types.set(type, (state.types.get(type) ?? 0) + 1);
}
export function timer_event(ns, shutdown) {
  inject_message({ Type: "tick", Timestamp: ns, Fields: { sinceLoad, shutdown, unit: read_config("unit") } });
}`;

test("each kind of subject is tested with its own config", async () => {
  const folder = workspace();
  await folder.hindcast(["init"]);
  folder.write({
    "run/analysis/count.ts": COUNTER,
    "run/analysis/hourly.toml": 'filename = "count.ts"\noptions.unit = "hits"',
    "run/analysis/hourly.off": "",
    "run/analysis/kept.jsonl": '{"Type":"echo","Payload":"${HOME}"}\n\n{"Type":"noise"}\n',
    "run/analysis/count.test.toml": `[[test]]
      name = "ticks"
      messages = [{ Type = "a", Timestamp = 2024-03-05T10:00:59Z }, { Type = "a" }, { Type = "b", Timestamp = 2024-03-05T10:01:00Z }]
      step = [{ restart = true, shutdown = true }]
      expect.state.types = { a = 2, b = 1 }
      expect.messages = [
        { Timestamp = 2024-03-05T11:01:00+01:00, Fields = { sinceLoad = 2, unit = "hits" } },
        { Fields = { sinceLoad = 0, shutdown = true } },
      ]
      [[test]]
      name = "a file of messages"
      file = "kept.jsonl"
      expect.messages = ['{"Payload":"\${HOME}","Fields":{"b":null}}']
      [[test]]
      name = "failures and limits"
      config.instruction_limit = 1000
      messages = [{ Type = "throw" }, { Type = "hang" }]
      expect = { failures = 1, logs = "no good", stopped = "instruction_limit of 1000" }`,
    "run/modules/upper.ts":
      "export const filter = (message) => (message.Payload ? { Payload: message.Payload.toUpperCase() } : null);",
    "run/modules/upper.test.toml": `[[test]]
      name = "filter"
      messages = [{ Payload = "a" }, {}]
      expect = { messages = [{ Payload = "A" }], drops = 1 }`,
    "run/modules/bytes.ts": "export function encode() { return Uint8Array.of(read_config('byte')); }",
    "run/modules/bytes.test.toml":
      'test = [{ name = "encoder", options.byte = 255, messages = [{}], expect.output = "/w==" }]',
    "run/output/post.ts": "export function process_message() {}",
    "run/output/post.toml": 'filename = "post.ts"\nmessage_matcher = "Severity < 4"\nchain = [{ module = "upper.ts" }]',
    "run/output/post.test.toml": `[[test]]
      name = "the chain of a script"
      messages = [{ Payload = "a" }, { Payload = "b", Severity = 3 }]
      expect.messages = [{ Payload = "B" }]`,
  });
  const { code, stdout, stderr } = await folder.hindcast(["test"]);
  expect([stdout.match(/^ {8}.*/gm), stderr, code]).toEqual([null, "", 0]);
  expect(stdout).toMatch(/\n8 passed\n$/);
  expect(fs.existsSync(folder.path("data"))).toBe(false);
});

test("each way to fail is told at its line, with a diff, and the other tests still run", async () => {
  const echo = (...texts) => `messages = [${texts.map((text) => `{ Type = "echo", Payload = "${text}" }`)}]`;
  const cases = {
    value: `${echo("a\\nb")}, expect.messages = [{ Payload = "a\\nc", Fields.a = "1" }]`,
    extra: `${echo("a", "b")}, expect.messages = [{ Payload = "b" }]`,
    missing: `${echo("b")}, expect.messages = [{ Payload = "a" }, { Payload = "b" }]`,
    fields: `${echo("a")}, expect = { all_fields = true, messages = [{ Fields.a = 1 }] }`,
    matcher: `${echo("a")}, expect.messages = [{ matcher = "Fields[a] == NIL" }]`,
    rest: `${echo("a")}, expect = { state.types.eco = 1, failures = 1, drops = 1, logs = "x", stopped = "x", output = "x" }`,
    throws: 'messages = [{ Type = "throw" }], expect.messages = []',
    hangs: 'messages = [{ Type = "hang" }], expect.messages = []',
    config: "config.memory_limt = 1",
    records: 'records = ["a"]',
    sound: "expect.messages = []",
  };
  const folder = workspace({
    "a.ts": COUNTER,
    "a.test.toml": `test = [\n${Object.entries(cases)
      .map(([name, text]) => `{ name = "${name}", ${text} },\n`)
      .join("")}]`,
    "b.test.toml": '[[test]]\nname = "x"\nmessages = [{ Typ = 1 }]\ntick = "noon"\nfile = "gone"\n[[test]]\nname = "x"',
    "c.test.toml": 'subject = "json"\ntest.name = "x"',
  });
  const { code, stdout } = await folder.hindcast(["test", "."]);
  expect(code).toBe(1);
  expect(stdout.replace(/(toml:\d+):\d+/g, "$1").replace(/^ {6}/gm, "")).toMatchInlineSnapshot(`
    "a.test.toml
      FAIL  value
      a.test.toml:2: message 1 differs
          Payload =
            "a\\n"
        -   "c"
        - Fields.a = "1"
        +   "b"
        + Fields.a = 1
      (- expected, + came)
      FAIL  extra
      a.test.toml:3: the number of messages is 2, not 1
      a.test.toml:3: message 1 was not expected
        + Type = "echo"
        + Payload = "a"
        + Fields.a = 1
        + Fields.b = null
      (- expected, + came)
      FAIL  missing
      a.test.toml:4: the number of messages is 1, not 2
      a.test.toml:4: this message did not come
        - Payload = "a"
      (- expected, + came)
      FAIL  fields
      a.test.toml:5: message 1 differs
          Fields.a = 1
        + Fields.b = null
      (- expected, + came)
      FAIL  matcher
      a.test.toml:6: message 1 differs
        - matcher = Fields[a] == NIL
        + Type = "echo"
        + Payload = "a"
        + Fields.a = 1
        + Fields.b = null
      (- expected, + came)
      FAIL  rest
      a.test.toml:7: it was not stopped
      a.test.toml:7: the output differs
        - "x"
      a.test.toml:7: the state differs
        - types.eco = 1
        + types.echo = 1
      a.test.toml:7: the failures are 0, not 1
      a.test.toml:7: the drops are 0, not 1
      a.test.toml:7: the log does not say "x"
      (- expected, + came)
      FAIL  throws
      a.test.toml:8: there was a failure; if that is right, say expect.failures = 1
      log: error no good at a.ts:6:31
      FAIL  hangs
      a.test.toml:9: analysis.a was stopped: instruction_limit of 10000000 exceeded at a.ts:7
      FAIL  config
      a.test.toml:10: unknown key "memory_limt"; did you mean "memory_limit"?
      FAIL  records
      a.test.toml:11: give messages, or name what decodes records, as in input = "input.web"
      ok    sound
    b.test.toml
      FAIL  the file
      b.test.toml:1: there is no script or config b.*; say what to test, as in subject = "decoders.json"
      b.test.toml:3: a message has no header "Typ"; it has Uuid, Timestamp, Type, Logger, Severity, Payload, EnvVersion, Pid, Hostname, and Fields for all else
      b.test.toml:4: tick is "noon"; it must be true, or a time such as 2024-03-05T10:00:00Z
      b.test.toml:5: cannot read gone: no such file or folder
      b.test.toml:6: another test is called "x"; rename one
    c.test.toml
      FAIL  x
      c.test.toml:1: there is no sandbox, module or analysis plugin "json"; did you mean "decoders.json" or "encoders.json"?

    1 passed, 12 failed
    "
  `);
});

test("a snapshot is written only on request, is the same on each run, and shows what has changed", async () => {
  const tests = (...names) =>
    names.map((name) => `[[test]]\nname = "${name}"\nmessages = [{ Type = "${name}" }]\ntick = true\n`).join("");
  const folder = workspace({ "run/analysis/a.ts": COUNTER, "run/analysis/a.test.toml": tests("echo", "gone") });
  const run = async (...args) => folder.hindcast(["test", ...args]);
  const snapshot = () => folder.read("run/analysis/a.test.snap");
  expect(await run()).toMatchObject({ code: 1, stdout: expect.stringContaining("it has no snapshot yet") });
  expect(snapshot()).toBe("");
  expect(await run("--update")).toMatchObject({ code: 0, stdout: expect.stringContaining("2 snapshots written") });

  folder.write({ "run/analysis/a.ts": COUNTER.replace("a: 1", "a: 2") });
  const { code, stdout } = await run("run/analysis/a.ts");
  expect([code, stdout.match(/^ +[-+] .*|^ +ok.*/gm).map((line) => line.trim())]).toEqual([
    1,
    ["-   Fields.a = 1", "+   Fields.a = 2", "ok    gone"],
  ]);

  folder.write({ "run/analysis/a.test.toml": tests("echo", "throw") });
  expect((await run("--update", "--only", "throw")).code).toBe(1);
  expect(snapshot().match(/^".*|Fields.a.*/gm)).toEqual(['"echo"', "Fields.a = 1"]);
});

test("an extension that is not installed has its examples run, and one that is wrong fails", async () => {
  const example = (data, Fields) => ({ data, messages: [{ Fields }] });
  const examples = [example("a", { text: "a", size: 1 }), example("b", { text: "b" })];
  const spec = { name: "decoders.mine", summary: "Mine.", options: {}, examples };
  const { code, stdout } = await workspace({
    "mine/package.json": JSON.stringify({ name: "mine", version: "1.0.0", hindcast: { api: 1, modules: ["mine.ts"] } }),
    "mine/mine.ts": `import { define_decoder } from "hindcast/sandbox";
      export const spec = define_decoder(${JSON.stringify(spec)});
      export function decode(text) { inject_message({ Fields: { text, size: 1 } }); }`,
  }).hindcast(["test", "mine"]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/ok +decoders.mine: example 1\n +FAIL +decoders.mine: example 2\n.*\+ Fields.size = 1/s);
});

test("finding no test is a failure", async () => {
  const { code, stderr } = await workspace({ "run/analysis/a.ts": "" }).hindcast(["test"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("there are no tests in run")]);
});
