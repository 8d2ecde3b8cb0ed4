import { describe, expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, encode, runInput } from "../../test/support/sandbox.ts";
import { EXAMPLE } from "./example.ts";

const lines = (...objects) => objects.map((object) => JSON.stringify(object)).join("\n");

describe("decoders.heka.json", () => {
  test("reads back what encoders.json writes", async () => {
    const Fields = { id: 2n ** 63n, none: null, empty: [], box: { value: 1 }, price: { value: 1, unit: "EUR" } };
    const { text } = await encode("encoders.json", [{ ...EXAMPLE.message, Fields }]);
    expect(await decode("decoders.heka.json", text)).toEqual([{ ...EXAMPLE.message, Fields }]);
  });

  test("reads both forms of Fields with their notes, and keeps keys that are no header", async () => {
    const size = { value: 5, value_type: 2, representation: "B" };
    const list = [
      { name: "size", ...size },
      { name: "role", value: "compute" },
      { name: "role", value: "cinder" },
    ];
    const data = lines(
      { Fields: { size, role: ["compute", "cinder"] }, deployment_id: 3, size: 0 },
      { Fields: list, deployment_id: 3, size: 0 },
    );
    const { objects, messages } = await runInput({ decoder_module: "decoders.heka.json" }, data);
    const Fields = { size: 5, role: ["compute", "cinder"], deployment_id: 3 };
    expect(messages.map((message) => message.Fields)).toEqual([Fields, Fields]);
    for (const { Fields } of objects) {
      expect(field_note(Fields, "size")).toEqual({ value_type: "integer", representation: "B" });
    }
  });

  test("says what is wrong with a record", async () => {
    const data = lines([], { level: 1 }, { Pid: "x" }, { Fields: 1 }, { Fields: [{ name: "a" }] });
    expect((await decode("decoders.heka.json", data)).map(({ Payload }) => Payload)).toEqual([
      "expected a JSON object",
      expect.stringContaining("any other JSON needs decoders.json"),
      expect.stringContaining('Pid is "x"; it must be a 32-bit integer'),
      "Fields must be an object or a list",
      "in a list of Fields, each entry needs a name and a value",
    ]);
  });
});

describe("decoders.metlog", () => {
  test("takes times with a zone, payloads that are no text, nulls and unknown keys", async () => {
    const data = lines(
      { type: "counter", timestamp: "2012-03-20T11:00:00+01:00", payload: 1, logger: null, tags: ["output_statsd"] },
      { type: "cef", payload: { a: 1 }, fields: { logtext: "hello", cef_meta: { syslog_ident: "sync" } } },
    );
    expect(await decode("decoders.metlog", data)).toMatchObject([
      { Timestamp: "2012-03-20T10:00:00.000000000Z", Payload: "1", Fields: { tags: ["output_statsd"] } },
      { Payload: '{"a":1}', Fields: { logtext: "hello", cef_meta: { syslog_ident: "sync" } } },
    ]);
  });

  test("says what is wrong with a record", async () => {
    const messages = await decode("decoders.metlog", lines({ timestamp: 1332237600 }, { fields: [] }));
    expect(messages.map(({ Payload }) => Payload)).toEqual([
      expect.stringContaining("timestamp is 1332237600; it must look like"),
      "fields must be an object",
    ]);
  });
});

describe.for([
  ["decoders.heka.json", ["Type", "Fields", "Payload", "Timestamp", "Severity"]],
  ["decoders.metlog", ["type", "fields", "payload", "timestamp", "severity"]],
])("%s", ([decoder, keys]) => {
  const [type, fields, payload] = keys;

  test("gives one message or one refusal for any object", async () => {
    const random = seeded(5);
    const values = [
      null,
      1,
      1.5,
      "x",
      true,
      [],
      [null],
      {},
      { a: { value: 1, value_type: 9 } },
      "2024-03-05T10:00:00Z",
    ];
    const entry = () => [random.pick([...keys, "__proto__", "constructor"]), random.pick(values)];
    const records = Array.from({ length: 500 }, () => Object.fromEntries([entry(), entry()]));
    const messages = await decode(decoder, lines(...records));
    expect(messages).toHaveLength(500);
    expect(messages.filter(({ Payload }) => /Cannot read|not a function|not iterable/.test(Payload))).toEqual([]);
  });

  test("handles records of max_record_size within the default limits, and refuses deep nesting", async () => {
    const wide = Object.fromEntries(Array.from({ length: 90_000 }, (_, index) => [`k${index}`, 0]));
    const data = lines(
      { [type]: "ok", [payload]: "x".repeat((1 << 20) - 40) },
      { [type]: "ok", [fields]: wide, stray: 1 },
    );
    const messages = await decode(decoder, `${data}\n{"${fields}":{"a":${"[".repeat(1_000_000)}`);
    expect(messages.map(({ Type, Payload }) => (Type === "ok" ? Type : Payload))).toEqual([
      "ok",
      "ok",
      expect.stringContaining("nests more than 100 deep"),
    ]);
  });
});
