import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { randomValue } from "../../test/support/values.ts";
import { option } from "./option.ts";
import { validate } from "./validate.ts";

const OPTIONS = {
  name: option.string("", { aliases: ["title"] }),
  on: option.boolean("", { default: true }),
  count: option.integer("", { min: 0 }),
  ratio: option.number("", { max: 1 }),
  size: option.size("", { default: "8MiB", min: "1KiB" }),
  wait: option.duration(""),
  mode: option.choice("", ["fast", "safe"]),
  when: option.matcher(""),
  labels: option.table("", option.integer("")),
  routes: option.list(
    "",
    option.record("", { to: option.list("Where it goes.", option.string(""), { required: true }) }),
  ),
};

const messagesOf = (table) => validate(OPTIONS, table).problems.map(({ message }) => message);

test("defaults are filled in, and converted like anything that a user writes", () => {
  expect(validate(OPTIONS, {})).toStrictEqual({ values: { on: true, size: 8 << 20 }, problems: [] });
});

test.each([
  ["on", "false", false],
  ["count", "12", 12],
  ["size", 2048, 2048],
  ["size", "1.5 GB", 1.5e9],
  ["size", "2kib", 2048],
  ["wait", 0.5, 0.5],
  ["wait", "90", 90],
  ["wait", "500ms", 0.5],
  ["wait", "1d 1h30m", 91_800],
  ["routes", { to: "a" }, [{ to: ["a"] }]],
])("%s = %j is read as %j", (key, written, read) => {
  const { values, problems } = validate(OPTIONS, { [key]: written });
  expect([values[key], problems]).toEqual([read, []]);
});

test.each([
  [{ name: 5 }, "name is 5; it must be a string"],
  [{ on: "yes" }, 'on is "yes"; it must be true or false'],
  [{ count: 1.5 }, "count is 1.5; it must be a whole number"],
  [{ count: "" }, 'count is ""; it must be a whole number'],
  [{ count: -1 }, "count is -1; it must be at least 0"],
  [{ count: "9007199254740993" }, 'count is "9007199254740993"; it must be at most 9007199254740991'],
  [{ count: 2n ** 60n }, "count is 1152921504606846976; it must be at most 9007199254740991"],
  [{ ratio: 2 }, "ratio is 2; it must be at most 1"],
  [{ size: "64M" }, 'size is "64M"; it must be a size such as "8MiB"'],
  [{ size: "1kB" }, 'size is "1kB"; it must be at least 1KiB'],
  [{ wait: "1h30" }, 'wait is "1h30"; it must be a duration such as "500ms"'],
  [{ wait: "1M" }, 'wait is "1M"; it must be a duration such as "500ms"'],
  [{ wait: -1 }, 'wait is -1; it must be a duration such as "500ms"'],
  [{ mode: "slow" }, 'mode is "slow"; it must be one of "fast", "safe"'],
  [{ when: "(TRUE" }, 'when: bad matcher at its end: expected ")"'],
  [{ labels: [1] }, "labels is a list; it must be a table"],
  [{ routes: [{}] }, '"to" is missing. Where it goes.'],
  [{ routes: [{ to: [] }] }, "routes[0].to is empty. Where it goes."],
  [{ name: "a", title: "b" }, '"title" is "name" by another name; give one'],
  [{ lables: {} }, 'unknown key "lables"; did you mean "labels"?'],
  [{ ｍｏｄｅ: 1 }, 'unknown key "ｍｏｄｅ"; did you mean "mode"?'],
  [{ max_size: 1 }, 'unknown key "max_size"; did you mean "size"?'],
  [{ constructor: 1 }, 'unknown key "constructor"'],
])("%o is refused with its cause", (table, message) => {
  expect(messagesOf(table)).toEqual([message]);
});

test("an alias gives its option's value", () => {
  expect(validate(OPTIONS, { title: "a" }).values.name).toBe("a");
});

test("every problem is found, each with the path of its key", () => {
  const { problems } = validate(OPTIONS, { labels: { a: "x" }, routes: [{ to: "a" }, { to: ["b", 2], via: 1 }] });
  expect(problems.map(({ path }) => path.join())).toEqual(["labels,a", "routes,1,via", "routes,1,to,1"]);
});

test("any value for any option is refused by name, or read as something that is accepted again", () => {
  const random = seeded(1);
  for (let round = 0; round < 2000; round++) {
    const key = random.pick(Object.keys(OPTIONS));
    const { values, problems } = validate(OPTIONS, { [key]: randomValue(random) });
    if (problems.length > 0) expect(problems[0].path[0]).toBe(key);
    else expect(validate(OPTIONS, values)).toEqual({ values, problems: [] });
  }
});
