import { describe, expect, test } from "vitest";
import { to_json } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, encode, runInput } from "../../test/support/sandbox.ts";

const MIB = 1 << 20;
const fieldsOf = (messages) => messages.map(({ Type, Payload, Fields }) => (Type ? Payload : (Fields ?? {})));

describe("decoders.json", () => {
  test("values come out as they went in", async () => {
    const lines = [
      '{"id":9007199254740993,"hi":18446744073709551615,"deep":[-9007199254740993]}',
      '{"n":null,"e":[],"o":{},"h":["p",null]}',
      '{"__proto__":{"a":1},"constructor":"x"}',
    ];
    expect(fieldsOf(await decode("decoders.json", lines.join("\n"))).map(to_json)).toEqual(lines);
  });

  test("a surrogate pair is one character, and half of one does not cost the message", async () => {
    const [{ Fields }] = await decode("decoders.json", String.raw`{"a":"\ud83d\ude80","b":"x\ud83dy"}`);
    expect(Fields).toEqual({ a: "🚀", b: "x\ufffdy" });
  });

  test("JSON inside JSON is unescaped once", async () => {
    const chain = [{ module: "decoders.json" }, { module: "decoders.json", field: "Fields[log]" }];
    const { messages } = await runInput({ chain }, String.raw`{"log":"{\"p\":\"C:\\\\new\"}\n"}`);
    expect(fieldsOf(messages)).toEqual([{ p: "C:\\new" }]);
  });

  const inner = { message: "error occurred", ts: "2023-10-30T13:35:33.638720813Z", stream: "stderr" };
  const outer = { level: "error", service: "test" };
  const log = JSON.stringify(inner);
  const prefixed = { p_message: inner.message, p_ts: inner.ts, p_stream: "stderr" };
  test.each([
    [{ prefix: "p_" }, prefixed],
    [
      { prefix: "p_", keep_origin: true },
      { log, ...prefixed },
    ],
    [
      { options: { max_fields_size: { message: 5, ts: 10 } } },
      { message: "error", ts: "2023-10-30", stream: "stderr" },
    ],
  ])("a step with %j merges a field's JSON into the message", async (step, added) => {
    const chain = [{ module: "decoders.json" }, { module: "decoders.json", field: "Fields[log]", ...step }];
    const { messages } = await runInput({ chain }, JSON.stringify({ ...outer, log }));
    expect(fieldsOf(messages)).toEqual([{ ...outer, ...added }]);
  });

  test("max_fields_size counts bytes, cuts strings alone, and comes after the time is read", async () => {
    const options = { timestamp_field: "t", max_fields_size: { t: 4, "a.b.c": 6, n: 1, gone: 1, "l.0": 1 } };
    const data = '{"t":"2024-03-05T10:00:00.123456789Z","a.b":{"c":"aé🚀"},"n":123,"l":["xy","xy"]}';
    const [{ Timestamp, Fields }] = await decode("decoders.json", data, options);
    expect(Timestamp).toBe("2024-03-05T10:00:00.123456789Z");
    expect(Fields).toEqual({ t: "2024", "a.b": { c: "aé" }, n: 123, l: ["x", "xy"] });
  });

  test("an array gives a message for each object, and what is no object is refused", async () => {
    const messages = await decode("decoders.json", '[{"a":1},{"a":2}]\n[1]\n7\n{"t":"soon"}', { timestamp_field: "t" });
    const refusal = expect.stringContaining("expected a JSON object");
    expect(fieldsOf(messages)).toEqual([{ a: 1 }, { a: 2 }, refusal, refusal, expect.stringContaining('t is "soon"')]);
  });

  test("an indented file is refused with the setting that reads it", async () => {
    const rows = [{ a: { b: 1 } }, { a: [2] }];
    const text = [rows, ...rows].map((value) => JSON.stringify(value, null, 2)).join("\r\n");
    const [{ Payload }] = await decode("decoders.json", text);
    const [, start] = /splitter's start to '(.*)'/.exec(Payload);
    const { messages } = await runInput({ decoder_module: "decoders.json", splitter: { start } }, text);
    expect(fieldsOf(messages)).toEqual([...rows, ...rows]);
  });

  test.each([
    ["a byte-order mark on each line", Buffer.from('\ufeff{"a":"é"}\n\ufeff{"a":"€"}\n')],
    ["UTF-16", Buffer.from('\ufeff{"a":"é"}\r\n{"a":"€"}\r\n', "utf16le")],
    ["windows-1252", Buffer.from('{"a":"\xe9"}\n{"a":"\x80"}', "latin1")],
    ["blank lines", '\r\n{"a":"é"}\r\n \t\r\n\r\n{"a":"€"}\n\n'],
  ])("a file with %s gives what a clean one does", async (_, data) => {
    expect(fieldsOf(await decode("decoders.json", data))).toEqual([{ a: "é" }, { a: "€" }]);
  });

  test("records of the largest size are decoded or refused within the default limits", async () => {
    const keys = Array.from({ length: 90_000 }, (_, index) => `"k${index}":0`);
    const records = [
      `{"a":"${"\\n".repeat(MIB / 2 - 8)}"}`,
      `{${keys}}`,
      `{"id":9007199254740993,"a":[${"1,".repeat(MIB / 2 - 20)}1]}`,
      `{"a":${"[".repeat(MIB - 8)}`,
      `{"a":${"[".repeat(101)}${"]".repeat(101)}}`,
    ];
    const reasons = (await decode("decoders.json", records.join("\n"))).map(({ Payload }) => Payload);
    const tooDeep = expect.stringContaining("more than 100 deep");
    expect(reasons).toEqual([undefined, undefined, undefined, tooDeep, tooDeep]);
  });
});

describe("encoders.json", () => {
  test("sorts every key as text, at every depth", async () => {
    const { text } = await encode("encoders.json", [{ Fields: { b: [{ z: 1, a: 2 }], 9: 0, 10: 0 } }], {
      sort_keys: true,
    });
    expect(text).toMatch(/^\{"Fields":\{"10":0,"9":0,"b":\[\{"a":2,"z":1\}\]\},"Hostname":.*,"Uuid":"[^"]*"\}\n$/);
  });

  test("a field does not pass for a header of its name", async () => {
    const message = { Type: "web", Fields: { a: 1, Type: "admin", b: 2 } };
    const { text } = await encode("encoders.json", [message], { fields: ["Type", "b", "absent", "*"] });
    expect(text).toBe('{"Type":"web","b":2,"a":1,"Fields[Type]":"admin"}\n');
  });

  test.for([false, true])("any fields survive encoding and decoding, with sort_keys = %s", async (sort_keys) => {
    const random = seeded(3);
    const word = () => random.text(["a", "1", '"', "\\", "\n", "\r", "\0", "é", "🚀", "\u2028", "."], 5);
    const record = (depth) => Object.fromEntries(Array.from({ length: random.below(4) }, () => [word(), value(depth)]));
    const scalars = [word, random.next, () => null, () => true, () => 2n ** 70n + BigInt(random.below(9))];
    const value = (depth) =>
      random.pick(depth > 2 ? scalars : [...scalars, () => record(depth + 1), () => [value(depth + 1)]])();
    const messages = Array.from({ length: 300 }, () => ({ Fields: record(0) }));
    const { text } = await encode("encoders.json", messages, { fields: ["*"], sort_keys });
    expect(fieldsOf(await decode("decoders.json", text))).toEqual(fieldsOf(messages));
  });
});
