import { expect, test } from "vitest";
import { normalize } from "./normalize.ts";
import { message_reader } from "./selector.ts";

const MESSAGE = normalize({
  Type: "t",
  Fields: [
    { name: "list", value: [1, 2] },
    { name: "twice", value: "a" },
    { name: "twice", value: ["b", "c"] },
    { name: "k8s", value: { labels: { "app.io/name": "web" }, pods: [{ ip: null }] } },
    { name: "ids[]", value: 7 },
  ],
});

test.each([
  ["Type", "t"],
  ["Severity", 7],
  ["Payload", undefined],
  ["Fields[list]", [1, 2]],
  ["Fields[list][0][1]", 2],
  ["Fields[list][1]", undefined],
  ["Fields[twice]", "a"],
  ["Fields[twice][1]", ["b", "c"]],
  ["Fields[twice][0][0]", "a"],
  ["Fields[k8s.labels.app.io/name]", "web"],
  ["Fields[k8s.pods.0.ip]", null],
  ["Fields[k8s.pods.1.ip]", undefined],
  ["Fields[ids[]]", 7],
  ["Fields[toString]", undefined],
])("%s reads %j", (name, value) => {
  expect(message_reader(name)(MESSAGE)).toEqual(value);
});

test("a bare field name is refused with the right spelling", () => {
  expect(() => message_reader("status")).toThrow('for a field, write "Fields[status]"');
});
