import { expect, test } from "vitest";
import { seeded } from "../../../test/support/random.ts";
import { decode, encode, runInput } from "../../../test/support/sandbox.ts";

const Timestamp = "2024-03-05T10:00:00.000000000Z";

test("a record with several times gives a message for each, as in Heka, and only the first keeps the text", async () => {
  const data = "stats.a 1 1709632800\nstats.a 3 1709632810\r\nstats.b 2.5 1709632800\n";
  const config = {
    decoder_module: "decoders.graphite",
    splitter: { type: "whole" },
    decoders_graphite: { payload_keep: true },
  };
  const { messages } = await runInput(config, data);
  expect(messages.map((message) => [message.Timestamp, message.Payload, message.Fields])).toEqual([
    [Timestamp, data, { timestamp: 1709632800, "stats.a": 1, "stats.b": 2.5 }],
    ["2024-03-05T10:00:10.000000000Z", undefined, { timestamp: 1709632810, "stats.a": 3 }],
  ]);
});

test("a large counter keeps its digits, nan is null, and -1 is no time", async () => {
  const messages = await decode("decoders.graphite", "a 18446744073709551615 1.25\nb nan -1\n");
  expect(messages.map(({ Fields }) => Fields)).toEqual([{ timestamp: 1, a: 18446744073709551615n }, { b: null }]);
  expect(messages[0].Timestamp).toBe("1970-01-01T00:00:01.250000000Z");
});

test("a malformed line is a failure that says what is wrong", async () => {
  const messages = await decode("decoders.graphite", "a 1\na 0x10 1\na 1 1709632800000\na;b 1 1\n");
  expect(messages.map(({ Payload }) => Payload)).toEqual([
    'expected "path value seconds", not "a 1"',
    'expected a number as the value, not "0x10"',
    'expected a time in seconds since 1970, not "1709632800000"',
    'expected a tag as "name=value", not "b"',
  ]);
});

test("lines survive decoding and encoding", async () => {
  const random = seeded(1);
  const line = (_, index) => {
    const tags = random.pick(["", ";dc=ams", ";a=b=c;é=/var"]);
    return `m${random.text(["a", ".", "é", "-", "_"], 6)}${tags} ${(random.next() - 0.5) * 10 ** random.below(12)} ${index}\n`;
  };
  const data = Array.from({ length: 300 }, line).join("");
  const { objects } = await runInput({ decoder_module: "decoders.graphite" }, data);
  expect((await encode("encoders.graphite", objects)).text).toBe(data);
});

test("no text forges a line, a tag or a level of the prefix", async () => {
  const forged = "x 1 1\ny;z=\u0085";
  const message = { Timestamp, Hostname: "a.b c", Fields: { [forged]: true, tags: { [forged]: forged, name: "~n" } } };
  const { text } = await encode("encoders.graphite", [message], { prefix: "%Hostname%" });
  expect(text).toBe("a_b_c.x_1_1_y_z=_;name_=_n;x_1_1_y_z__=x_1_1_y_z=_ 1 1709632800\n");
});

test("a metric of StatsD's is one line, and a message with no number is counted as skipped", async () => {
  const messages = [
    { Timestamp, Fields: { name: "cart.views", value: 2, rate: 1 } },
    { Fields: { a: "1", b: Number.NaN } },
  ];
  const { text, drops } = await encode("encoders.graphite", messages);
  expect(text).toBe("cart.views 2 1709632800\n");
  expect(drops.get("encoders.graphite: skipped")).toBe(1);
});
