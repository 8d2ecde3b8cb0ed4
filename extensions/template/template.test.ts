import { describe, expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { message_builder, text_template, type_converter } from "./index.ts";

const message = { Type: "web", Timestamp: 1709632800000000001n, Fields: { n: 5, user: { id: 7 }, Type: "inner" } };

describe("a template", () => {
  test.each([
    ["%Type%Decoded", "webDecoded"],
    ["%Fields[Type]% %user.id% %user%", 'inner 7 {"id":7}'],
    ["%Timestamp%", "2024-03-05T10:00:00.000000001Z"],
    ["100% of %n%%%, %%n%%", "100% of 5%, %n%"],
    ["[%absent%%constructor%]", "[]"],
  ])("%s gives %s", (source, text) => expect(text_template(source)(message)).toBe(text));

  test("prefers a capture, and does not expand what it puts in", () => {
    expect(text_template("%Type% %n%")(message, { Type: "%n%" })).toBe("%n% 5");
  });
});

describe("message_fields", () => {
  test("sets headers and fields, and a lone name keeps its type", () => {
    const message_fields = { Pid: "%pid%", copy: "%n%", gone: "%absent%", on: true, who: { id: "%user.id%" } };
    expect(message_builder({ message_fields })(message, { pid: "41" })).toEqual({
      Pid: 41,
      Fields: { copy: 5, on: true, who: { id: 7 } },
    });
  });

  test("a representation makes a field, even of a header's name", () => {
    const built = message_builder({ message_fields: { "Payload|json": "{}" } })(message);
    expect(built.Payload).toBeUndefined();
    expect(built.Fields.Payload).toBe("{}");
    expect(field_note(built.Fields, "Payload")).toEqual({ representation: "json" });
  });

  test("captures are all kept without it, and only the time and severity with it", () => {
    const captures = { Severity: "WARN", Hostname: "h1", path: "/" };
    const capture_names = Object.keys(captures);
    const all = { Severity: 4, Hostname: "h1", Fields: { path: "/" } };
    expect(message_builder({ capture_names })({}, captures)).toEqual(all);
    expect(message_builder({ capture_names, message_fields: {} })({}, captures)).toEqual({ Severity: 4 });
  });

  test("severity_map comes before the usual words, and an unknown word is refused by name", () => {
    const build = message_builder({ capture_names: ["Severity"], severity_map: { WARNING: 3 } });
    expect(["WARNING", "warning", "Info", "2", ""].map((Severity) => build({}, { Severity }).Severity)).toEqual([
      3,
      3,
      6,
      2,
      undefined,
    ]);
    expect(build({}, { Severity: "LOUD" })).toMatch(/"LOUD".*severity_map/);
  });

  test("a constant that its header cannot hold is refused at load", () => {
    expect(() => message_builder({ message_fields: { Pid: "many" } })).toThrow(/Pid is "many"/);
  });
});

describe("types", () => {
  const convert = type_converter({ types: { i: "integer", n: "number", b: "boolean", j: "json", e: "number" } });

  test("converts text, and keeps every digit", () => {
    const values = { i: "9007199254740993", n: " 1.5e3", b: "FALSE", j: "[1]", e: "-", other: "007" };
    expect(convert(values)).toBeUndefined();
    expect(values).toEqual({ i: 9007199254740993n, n: 1500, b: false, j: [1], e: null, other: "007" });
  });

  test.each(["1,5", "1.234,5", "0x10", "12 kB", "1e999"])("refuses %s as a number, and says so", (n) => {
    expect(convert({ n })).toBe(`n is "${n}"; by types it must be a number such as 1234.5`);
  });
});
