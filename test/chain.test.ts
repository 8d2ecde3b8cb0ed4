import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { jsonLines, runInput, runOutput } from "./support/sandbox.ts";

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-test-"));
afterAll(() => fs.rmSync(folder, { recursive: true }));

function script(name, source) {
  const file = path.join(folder, `${name}.js`);
  fs.writeFileSync(file, source);
  return file;
}

/** Builds on the message that it is handed, as Hindsight's decoders do. */
const BUILDER = script(
  "builder",
  `export function decode(data, message, mutable) {
    const seen = Object.keys(message.Fields ?? {}).join();
    inject_message({ ...message, Fields: { ...message.Fields, text: data, seen, mutable } });
  }`,
);

const FRAGILE_DECODER = script(
  "fragile-decoder",
  `export function decode(data, message, mutable) {
    if (mutable) message.Type = "spoiled";
    inject_message({ Payload: "first of " + data, Type: "good" });
    if (data === "refuse") return "refused";
    if (data === "throw") throw new Error("thrown");
    while (data === "spin");
  }`,
);

const FRAGILE_FILTER = script(
  "fragile-filter",
  `export function filter(message) {
    message.Fields.touched = true;
    if (message.Payload.includes("bad")) throw new Error("thrown");
    return message.Payload === "none" ? null : message.Payload === "twice" ? [message, message] : message;
  }`,
);

const COUNTER = script(
  "counter",
  `export function decode(data) {
    const memory = source_state();
    memory.count = (memory.count ?? 0) + read_config("by");
    inject_message({ Fields: { count: memory.count } });
  }`,
);

const JSON_STEP = { module: "decoders.json" };
const TEXT_STEP = { module: "decoders.payload" };
const CRI_STEP = { module: "decoders.cri" };
const cri = (tag, text) => `2024-03-05T10:00:00Z stdout ${tag} ${text}\n`;

const run = (chain, data, more = {}) => runInput({ chain, ...more }, data);
const fieldsOf = async (...args) => (await run(...args)).messages.map(({ Fields }) => Fields);
const brief = ({ messages }) => messages.map(({ Type, Payload }) => (Type === "error.decode" ? Type : Payload));

test("a later decoder gets the message so far as default_headers, with mutable true", async () => {
  const { messages } = await run([JSON_STEP, { module: BUILDER, field: "Fields[log]" }], '{"a":1,"log":"x"}', {
    default_headers: { Type: "app" },
  });
  expect(messages).toMatchObject([{ Type: "app" }]);
  expect(messages[0].Fields).toEqual({ a: 1, text: "x", seen: "a", mutable: true });
});

test("the field is removed once decoded, unless keep_origin is set or the result has its name", async () => {
  const step = { ...JSON_STEP, field: "Fields[k.log]" };
  const data = JSON.stringify({ k: { log: '{"a":2}', b: 1 }, a: 1 });
  expect(await fieldsOf([JSON_STEP, step], data)).toEqual([{ k: { b: 1 }, a: 2 }]);
  const { messages } = await run(
    [
      { ...JSON_STEP, keep_origin: true },
      { ...step, keep_origin: true },
    ],
    data,
  );
  expect(messages).toMatchObject([{ Payload: data, Fields: { k: { log: '{"a":2}' }, a: 2 } }]);
  const again = { ...JSON_STEP, field: "Fields[log]", keep_origin: true };
  expect(await fieldsOf([JSON_STEP, again], JSON.stringify({ log: '{"log":1}' }))).toEqual([{ log: 1 }]);
});

test("a message without the field skips the step, and one with a number in it fails", async () => {
  const { messages } = await run([JSON_STEP, { ...JSON_STEP, field: "Fields[log]" }], '{"a":1}\n{"log":7}');
  expect(messages).toMatchObject([
    { Fields: { a: 1 } },
    { Type: "error.decode", Payload: expect.stringContaining("decodes text"), Fields: { data: '{"log":7}' } },
  ]);
});

test("prefix goes on the fields that the step adds, and on no others", async () => {
  const data = JSON.stringify({ a: 1, one: '{"a":1}', two: "x" });
  const chain = [
    JSON_STEP,
    { ...JSON_STEP, field: "Fields[one]", prefix: "p_" },
    { module: BUILDER, field: "Fields[two]", prefix: "q_" },
  ];
  expect(await fieldsOf(chain, data)).toEqual([{ a: 1, p_a: 1, q_text: "x", q_seen: "a,p_a", q_mutable: true }]);
});

test("a target gets the decoder's own fields alone, also inside a nested value and in the only step", async () => {
  const chain = [JSON_STEP, { module: BUILDER, field: "Fields[k.log]", target: "Fields[k.log]" }];
  expect(await fieldsOf(chain, '{"a":1,"k":{"log":"x"}}')).toEqual([
    { a: 1, k: { log: { text: "x", seen: "", mutable: true } } },
  ]);
  expect(await fieldsOf([{ ...JSON_STEP, target: "Fields[app]" }], '{"a":1}\n{}')).toEqual([
    { app: { a: 1 } },
    { app: {} },
  ]);
});

test("the same module twice has its own options and its own state, through a crash", async () => {
  const chain = [
    { module: COUNTER, options: { by: 1 }, prefix: "a_", keep_origin: true },
    { module: COUNTER, prefix: "b_" },
  ];
  expect(await fieldsOf(chain, ["x\n", "y\n"], { counter: { by: 10 } })).toEqual([
    { a_count: 1, b_count: 10 },
    { a_count: 2, b_count: 20 },
  ]);
});

test.for([
  ["fail", ["error.decode", "error.decode", "error.decode"], 3],
  ["keep", ["refuse", "throw", "spin"], 0],
  ["drop", [], 0],
])(
  "with on_error %s, a refusal, a throw and an overrun leave no trace of the step",
  async ([on_error, expected, failures]) => {
    const chain = [TEXT_STEP, { module: FRAGILE_DECODER, on_error }];
    const result = await run(chain, "refuse\nthrow\nspin\nfine", { instruction_limit: 10_000 });
    expect(brief(result)).toEqual([...expected, "first of fine"]);
    expect(result.messages.map(({ Type }) => Type)).not.toContain("spoiled");
    expect(result.failures).toBe(failures);
    expect([...result.drops.values()]).toEqual(on_error === "drop" ? [3] : []);
  },
);

test("an error.decode has the reason, the step's data and the earlier fields, and skips the remaining steps", async () => {
  const chain = [CRI_STEP, { module: FRAGILE_DECODER }, { module: FRAGILE_FILTER }];
  const { messages } = await run(chain, cri("F", "refuse"));
  expect(messages).toMatchObject([
    { Type: "error.decode", Payload: "refused", Timestamp: "2024-03-05T10:00:00.000000000Z" },
  ]);
  expect(messages[0].Fields).toEqual({ stream: "stdout", data: "refuse" });
  expect(await run(chain, cri("F", "refuse"), { send_decode_failures: false })).toMatchObject({
    messages: [],
    failures: 1,
  });
});

test("the first of several alternatives that succeeds ends them, and one that is skipped does not", async () => {
  const chain = [
    { ...JSON_STEP, on_error: "try_next", keep_origin: true },
    { module: FRAGILE_DECODER, on_error: "try_next", when: "Payload != 'skip'" },
    { module: BUILDER, keep_origin: true },
    { module: FRAGILE_FILTER },
  ];
  const { messages } = await run(chain, '{"a":1}\nfine\nrefuse\nskip');
  expect(messages.map(({ Payload, Fields }) => [Payload, Fields.text, Fields.touched])).toEqual([
    ['{"a":1}', undefined, true],
    ["first of fine", undefined, true],
    ["refuse", "refuse", true],
    ["skip", "skip", true],
  ]);
});

test("a binary record reaches the alternative to a decoder that refused it", async () => {
  const refuser = script("refuser", 'export const binary = true; export const decode = () => "no";');
  expect(await fieldsOf([{ module: refuser, on_error: "try_next" }, JSON_STEP], '{"a":1}')).toEqual([{ a: 1 }]);
});

test("a filter passes on one message, several or none, in an input and in an output", async () => {
  const payloads = ["one", "twice", "none", "bad", "skipped bad"];
  for (const [on_error, kept, failures] of [
    ["fail", [], 1],
    ["keep", [["bad", undefined]], 0],
    ["drop", [], 0],
  ]) {
    const step = { module: FRAGILE_FILTER, when: "Payload !~ '^skipped'", on_error };
    const input = await run([step], payloads.join("\n"), { send_decode_failures: false });
    const output = await runOutput(
      { chain: [step] },
      payloads.map((Payload) => ({ Payload })),
    );
    for (const result of [input, { ...output, messages: jsonLines(output.text) }]) {
      expect(result.messages.map(({ Payload, Fields }) => [Payload, Fields?.touched])).toEqual([
        ["one", true],
        ["twice", true],
        ["twice", true],
        ...kept,
        ["skipped bad", undefined],
      ]);
      expect(result.failures).toBe(failures);
    }
  }
});

test("an output's filters have alternatives and log_errors too", async () => {
  const chain = [
    { module: FRAGILE_FILTER, on_error: "try_next", log_errors: "data" },
    { module: script("marker", 'export const filter = (message) => ({ ...message, Type: "second" });') },
  ];
  const { text, logs } = await runOutput({ chain }, [{ Payload: "fine" }, { Payload: "bad" }]);
  const messages = jsonLines(text);
  expect(messages.map(({ Type }) => Type)).toEqual([undefined, "second"]);
  expect(logs).toEqual([["warn", expect.stringMatching(`thrown.*data: "${messages[1].Uuid}"`)]]);
});

test("redact covers an error.decode and the log, wherever it stands and whatever its when", async () => {
  const redact = { module: "filters.redact", when: "Type == 'never'", options: { patterns: ["hunter\\d"] } };
  const { messages, logs } = await run([{ ...JSON_STEP, log_errors: "data" }, redact], "pw hunter2");
  expect(messages).toMatchObject([{ Type: "error.decode", Fields: { data: "pw [REDACTED]" } }]);
  expect(logs).toEqual([["warn", expect.stringContaining('data: "pw [REDACTED]"')]]);
  expect(JSON.stringify([messages, logs])).not.toContain("hunter2");
});

test("when a filter fails on a joined or flushed message, the error.decode holds all of its text", async () => {
  const { messages } = await run(
    [CRI_STEP, { module: FRAGILE_FILTER }],
    cri("P", "b") + cri("F", "ad") + cri("P", "bad end"),
  );
  expect(messages.map(({ Fields }) => JSON.parse(Fields.data).Payload)).toEqual(["bad", "bad end"]);
});

test("join_lines makes records of a container's lines, with a crash between any two, and keeps all of one that fails", async () => {
  const start = "2024-03-05 10:00:00.120 UTC [300] LOG:  ";
  const lines = [
    cri("F", "starting"),
    cri("F", "\tup"),
    cri("P", start),
    cri("F", "a"),
    cri("F", "\tb"),
    cri("P", `${start}c`),
  ];
  const result = await run([CRI_STEP, { module: "decoders.postgres", join_lines: true, on_error: "keep" }], lines);
  expect(brief(result)).toEqual(["starting\n\tup", "a\n\tb", "c"]);
  expect(result.messages.map(({ Fields }) => Fields.partial)).toEqual([undefined, undefined, true]);
});

test("join_lines reports a record past max_record_size once, and goes on", async () => {
  const data = cri("F", "LOG:  a") + cri("F", `\t${"x".repeat(400_000)}`).repeat(4) + cri("F", "LOG:  b");
  const step = { module: "decoders.postgres", join_lines: true, options: { log_line_prefix: "" } };
  expect(brief(await run([CRI_STEP, step], data))).toEqual(["error.decode", "b"]);
});

test("a chain that cannot work is refused with the reason", async () => {
  const refusals = [
    [[{ ...JSON_STEP, field: "log" }], 'write "Fields[log]"'],
    [[{ ...JSON_STEP, target: "Payload" }], "must be a whole field"],
    [[{ ...JSON_STEP, on_error: "try_next" }], "no next one to try"],
    [[{ ...JSON_STEP, join_lines: true }], "decoders.json is none"],
    [[{ module: FRAGILE_FILTER, field: "Fields[a]" }], "sets field, which is for decoders"],
  ];
  for (const [chain, reason] of refusals) await expect(run(chain, "")).rejects.toThrow(reason);
  await expect(run([JSON_STEP], "", { decoder_module: "decoders.json" })).rejects.toThrow("not both");
  await expect(runOutput({ chain: [JSON_STEP] }, [])).rejects.toThrow("is no filter");
});
