import { describe, expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { encode, runInput } from "../../test/support/sandbox.ts";

const MiB = 1 << 20;
const filled = (run) => run.repeat((MiB - 64) / run.length);

describe.each([
  [
    "graphite",
    (index) => `disk.d${index};mount=/var 91.5 1709632800\n`,
    [filled("a "), `a ${filled("1")}x 1`, `a${filled(";a=b")} 1 1`, filled("a 1 1\n"), `a${filled(" ")}b`],
  ],
  [
    "statsd",
    (index) => `cart.v${index}:1|c|@0.5|#env:prod\n`,
    [
      `a${filled(":1")}|c`,
      `a${filled(":1|c")}`,
      `a:1|c${filled("|")}`,
      `a:1|c|#${filled("a,")}`,
      `_e{9,9}:${filled("é").slice(MiB / 2)}`,
      `${"a".repeat(MiB / 2)}${":1".repeat(20_000)}|c`,
    ],
  ],
])("decoders.%s", (name, lineOf, hostile) => {
  const run = (records) =>
    runInput(
      { decoder_module: `decoders.${name}`, splitter: { type: "delimiter", delimiter: "\x1e" } },
      records.join("\x1e"),
    );
  const reasonsOf = ({ messages }) => messages.filter(({ Type }) => Type === "error.decode").map((m) => m.Payload);
  const isOwn = (reason) => /^(expected |the (record|line|metric) has more than)/.test(reason);

  test("decodes a damaged line or says what it expected", async () => {
    const random = seeded(5);
    const noise = [" ", "\n", ":", ";", "=", "|", "@", "#", ".", "9", "e", "é", "_e{1,1}:", "_sc|", "__proto__"];
    const damaged = (line) => line.replace(/./g, (kept) => (random.below(15) ? kept : random.text(noise, 2)));
    const reasons = reasonsOf(await run(Array.from({ length: 1000 }, (_, index) => damaged(lineOf(index)))));
    expect(reasons.length).toBeGreaterThan(100);
    expect(reasons.filter((reason) => !isOwn(reason))).toEqual([]);
  });

  test("refuses hostile records of 1 MiB for reasons of its own", async () => {
    expect(reasonsOf(await run(hostile)).map((reason) => isOwn(reason) || reason)).toEqual(hostile.map(() => true));
  });

  test("decodes a valid record of 1 MiB", async () => {
    const { failures, messages } = await run([
      Array.from({ length: 16384 }, (_, index) => lineOf(index).padStart(64)).join(""),
    ]);
    expect(failures).toBe(0);
    expect(name === "statsd" ? messages.length : Object.keys(messages[0].Fields).length - 2).toBe(16384);
  });
});

test.each(["graphite", "statsd", "influx"])(
  "encoders.%s outlasts messages that would grow without bound",
  async (name) => {
    const metric = { name: "last", value: 1 };
    const { text } = await encode(`encoders.${name}`, [
      { Type: "counter", Fields: { [filled("k")]: Array(20_000).fill(1) } },
      { Type: "counter", Fields: { ...metric, tags: { [filled("k")]: Array(20_000).fill("v") } } },
      { Type: "event", Payload: filled("\n"), Fields: { title: "t", text: filled('"') } },
      { Type: "counter", Fields: metric },
    ]);
    expect(text.slice(-100).split("\n").at(-2)).toMatch(/^(last[ :]1|counter,Hostname=test-host name="last")/);
  },
);
