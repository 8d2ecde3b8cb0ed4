import { expect, test } from "vitest";
import { BatchWriter } from "../batch/writer.ts";
import { normalize, shallowCopy, withDefaults } from "./normalize.ts";
import { field, field_note } from "./notes.ts";

test("headers take their stored form, and what is unset is left out", () => {
  const Uuid = "123E4567-E89B-42D3-A456-426614174000";
  expect(
    normalize({ Uuid, Timestamp: new Date(1), Type: null, Pid: 0, Fields: { a: undefined, b: null } }),
  ).toStrictEqual({
    Uuid: Uuid.toLowerCase(),
    Timestamp: 1_000_000n,
    Pid: 0,
    Fields: { b: null },
  });
});

test.each([
  ["text", 'a message must be a plain object, not "text"'],
  [[], "not a list"],
  [new Map([["Type", "a"]]), "not an instance of Map"],
  [Promise.resolve({}), "not an instance of Promise"],
  [{ status: 200 }, 'a message has no header "status"'],
  [{ Severity: "3" }, 'Severity is "3"; it must be a 32-bit integer'],
  [{ Pid: 2 ** 31 }, "Pid is 2147483648"],
  [{ Payload: 5 }, "Payload is 5; it must be a string"],
  [{ Uuid: "abc" }, 'Uuid is "abc"'],
  [{ Fields: "a" }, 'Fields is "a"; it must be a plain object'],
  [{ Fields: new Set(["a"]) }, "Fields is an instance of Set"],
  [{ Fields: [{ value: 1 }] }, "each entry needs a name"],
])("%o is refused, in the same words when it is injected", (message, cause) => {
  expect(() => normalize(message)).toThrow(cause);
  expect(() => new BatchWriter().add(message)).toThrow(cause);
});

test("an instance of a script's own class, or an object without a prototype, is as good as a plain one", () => {
  class Row {
    constructor() {
      this.Fields = Object.assign(Object.create(null), { a: 1 });
    }
  }
  expect(normalize(new Row())).toStrictEqual({ Fields: { a: 1 } });
});

test("field() leaves a plain value, whose note survives a copy", () => {
  const { Fields } = shallowCopy(normalize({ Fields: { size: field(5, { representation: "B", value_type: 2 }) } }));
  expect(Object.entries(Fields)).toEqual([["size", 5]]);
  expect(field_note(Fields, "size")).toEqual({ representation: "B", value_type: "integer" });
  expect(() => field(5, { value_type: "float" })).toThrow("it must be one of string, bytes, integer, double, bool");
});

test("defaults fill in headers and fields, and neither message is changed", () => {
  const defaults = { Type: "old", Logger: "l", Fields: { a: 1, b: 1 } };
  const message = { Type: "new", Fields: JSON.parse('{"b":2,"__proto__":3}') };
  const before = JSON.stringify([defaults, message]);
  expect(JSON.stringify(withDefaults(message, defaults))).toBe(
    '{"Type":"new","Logger":"l","Fields":{"a":1,"b":2,"__proto__":3}}',
  );
  expect(JSON.stringify([defaults, message])).toBe(before);
});
