import { describe, expect, test } from "vitest";
import { field, field_note } from "../../sandbox-api/library.ts";
import { filter, jsonLines, runInput, runOutput } from "../../test/support/sandbox.ts";

const step = (name, options, more = {}) => ({ module: `filters.${name}`, options, ...more });
const fieldsOf = ({ messages }) => messages.map(({ Fields }) => Fields);
const afterJson = (steps, data) => runInput({ chain: [{ module: "decoders.json" }, ...steps] }, data);

describe("filters.set", () => {
  test("does what Heka's examples of the ScribbleDecoder show", async () => {
    const message_fields = { Type: "MyType", "host|ipv4": "192.168.55.55", "Payload|json": "{}" };
    const { objects } = await runInput(
      { chain: [{ module: "decoders.payload" }, step("set", { message_fields })] },
      "hi",
    );
    expect(objects).toMatchObject([
      { Type: "MyType", Payload: "hi", Fields: { host: "192.168.55.55", Payload: "{}" } },
    ]);
    expect(field_note(objects[0].Fields, "host")).toEqual({ representation: "ipv4" });
    expect(field_note(objects[0].Fields, "Payload")).toEqual({ representation: "json" });
  });

  test("reads the message as it came, and writes into the tables that are there", async () => {
    const message_fields = { a: "%b%", b: "%a%", "user.id": "%a%", "no.table": true, gone: "%absent%" };
    const result = await filter("filters.set", [{ Fields: { a: 1, b: 2, user: { name: "x" } } }], { message_fields });
    expect(fieldsOf(result)).toEqual([{ a: 2, b: 1, user: { name: "x", id: 1 }, "no.table": true }]);
  });

  test("without overwrite fills only the gaps", async () => {
    const options = { message_fields: { Type: "other", env: "prod" }, overwrite: false };
    const { messages } = await filter("filters.set", [{ Type: "web" }, { Fields: { env: null } }], options);
    expect(messages).toMatchObject([
      { Type: "web", Fields: { env: "prod" } },
      { Type: "other", Fields: { env: null } },
    ]);
  });

  test("fails on a value that its header cannot hold, and the record is kept", async () => {
    const { messages } = await afterJson([step("set", { message_fields: { Pid: "%p%" } })], '{"p":"many"}');
    expect(messages).toMatchObject([{ Type: "error.decode", Fields: { data: '{"p":"many"}' } }]);
    expect(messages[0].Payload).toContain('Pid is "many"');
  });
});

describe("filters.keep and filters.remove", () => {
  const Fields = { "a.b": 1, a: { b: 2, c: 3 }, items: [{ id: 1, x: 0 }, { id: 2 }], Type: "inner", x_1: null };
  const names = ["a.b", "items.0.id", "Fields[Type]", "x_*", "absent.name", "constructor"];

  test("keep takes every value that a name may mean", async () => {
    const result = await filter("filters.keep", [{ Type: "web", Fields }], { fields: names });
    expect(fieldsOf(result)).toEqual([{ "a.b": 1, a: { b: 2 }, items: [{ id: 1 }], Type: "inner", x_1: null }]);
    expect(result.messages[0].Type).toBe("web");
  });

  test("remove leaves the rest", async () => {
    const result = await filter("filters.remove", [{ Payload: "p", Fields }], {
      fields: [...names, "Payload", "items.1"],
    });
    expect(fieldsOf(result)).toEqual([{ a: { c: 3 }, items: [{ x: 0 }, null] }]);
    expect(result.messages[0].Payload).toBeUndefined();
  });

  test("a final * reaches into nested values, as a whole name does", async () => {
    const message = { Fields: { "h.x_0": 0, h: { x_1: 1, x_2: { y: 2 }, z: 3 }, items: [{ id: 1, x_3: 3 }], z: 4 } };
    const fields = ["h.x_*", "items.0.x*", "z.*"];
    expect(fieldsOf(await filter("filters.keep", [message], { fields }))).toEqual([
      { "h.x_0": 0, h: { x_1: 1, x_2: { y: 2 } }, items: [{ x_3: 3 }] },
    ]);
    expect(fieldsOf(await filter("filters.remove", [message], { fields }))).toEqual([
      { h: { z: 3 }, items: [{ id: 1 }], z: 4 },
    ]);
  });

  test("a * takes a table of 30,000 keys within the default limits", async () => {
    const wide = Object.fromEntries(Array.from({ length: 30_000 }, (_, index) => [`k${index}`, 0]));
    const run = async (name) => fieldsOf(await filter(name, [{ Fields: { wide } }], { fields: ["wide.*"] }))[0].wide;
    expect([Object.keys(await run("filters.keep")).length, await run("filters.remove")]).toEqual([30_000, {}]);
  });

  test("a whole field wins over a part of it, and __proto__ is a name like any other", async () => {
    const data = '{"__proto__":{"p":1,"q":2},"a":{"b":1,"c":2},"z":0}';
    const { messages } = await afterJson([step("keep", { fields: ["a.b", "a", "a.c", "__proto__.p"] })], data);
    expect(JSON.stringify(messages[0].Fields)).toBe('{"a":{"b":1,"c":2},"__proto__":{"p":1}}');
  });
});

describe("filters.rename", () => {
  test("swaps names, and passes over what is absent", async () => {
    const options = { fields: { a: "b", b: "a", absent: "c", Payload: "text", at: "Timestamp" } };
    const Fields = { a: 1, b: null, c: 3, at: "2024-03-05T10:00:00.000000001Z" };
    const { messages } = await filter("filters.rename", [{ Payload: "p", Fields }], options);
    expect(messages[0].Fields).toEqual({ a: null, b: 1, c: 3, text: "p" });
    expect([messages[0].Timestamp, messages[0].Payload]).toEqual([Fields.at, undefined]);
  });

  test("moves all occurrences of a name that repeats", async () => {
    const Fields = [1, 2].map((value) => ({ name: "a", value }));
    const chain = [step("rename", { fields: { a: "b" } }), step("match", { keep: "Fields[b][1] == 2" })];
    const { text } = await runOutput({ chain }, [{ Fields }, { Fields: { a: field(2, { representation: "B" }) } }]);
    expect(jsonLines(text).map((message) => message.Fields)).toEqual([{ b: [1, 2] }]);
  });
});

test("a representation follows its value, and does not outlive it", async () => {
  const steps = [
    step("set", { message_fields: { "size|B": 5, "time|s": 1 } }),
    step("rename", { fields: { size: "bytes" } }),
    step("set", { message_fields: { size: "large", time: "noon" } }),
    step("keep", { fields: ["bytes", "size", "time"] }),
  ];
  const [{ Fields }] = (await afterJson(steps, "{}")).objects;
  const representations = Object.keys(Fields).map((name) => field_note(Fields, name)?.representation);
  expect(representations).toEqual(["B", undefined, undefined]);
});

describe("filters.split", () => {
  test("cuts text, and passes what it cannot split", async () => {
    const { messages } = await filter("filters.split", [{ Payload: "a\r\n\nb\n" }, { Payload: "" }, { Type: "none" }]);
    expect(messages.map(({ Payload }) => Payload)).toEqual(["a", "b", "", undefined]);
  });

  test("a change to one piece does not reach the others", async () => {
    const steps = [
      step("split", { field: "order.items", into: "item" }),
      step("remove", { fields: "order.id" }, { when: "Fields[item] == 'a'" }),
    ];
    expect(fieldsOf(await afterJson(steps, '{"order":{"id":7,"items":["a",null]}}'))).toEqual([
      { order: {}, item: "a" },
      { order: { id: 7 }, item: null },
    ]);
  });

  test("each piece has a Uuid of its own, the same in every run, also when it is split again", async () => {
    const Payload = Array(30).fill(Array(30).fill("x").join(",")).join("\n");
    const originals = [0, 1].map((n) => ({ Uuid: `123e4567-e89b-42d3-a456-42661417400${n}`, Payload }));
    const chain = [step("split", {}), step("split", { separator: "," })];
    const run = async () => jsonLines((await runOutput({ chain }, originals)).text).map(({ Uuid }) => Uuid);
    const uuids = await run();
    expect(new Set(uuids).size).toBe(1800);
    expect(await run()).toEqual(uuids);
  });

  test("what would not fit in memory is a failure, and the output goes on", async () => {
    const wide = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`f${index}`, 1]));
    const messages = [
      { Payload: "x\n".repeat(1 << 19) },
      { Payload: "x\n".repeat(5000), Fields: { large: "y".repeat(1 << 19) } },
      { Payload: "x\n".repeat(5000), Fields: wide },
      { Payload: "x\n".repeat(300), Fields: wide },
      { Payload: `${"x".repeat(103)}\n`.repeat(10_000) },
    ];
    const { failures, text } = await runOutput(
      { chain: [step("split", {})], encoder_module: "encoders.payload" },
      messages,
    );
    expect(failures).toBe(3);
    expect(text.split("\n")).toHaveLength(10_301);
  });
});

test.each([
  ["set", { message_fields: {} }, "message_fields is empty"],
  ["remove", { fields: "Hostname" }, "every message has a Hostname"],
  ["rename", { fields: { "Fields[a][1]": "b" } }, "cannot be changed"],
  ["split", { separator: "" }, "separator is empty"],
])("filters.%s refuses %j at load", async (name, options, why) => {
  await expect(filter(`filters.${name}`, [], options)).rejects.toThrow(why);
});
