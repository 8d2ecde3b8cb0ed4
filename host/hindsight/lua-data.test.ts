import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { UserError } from "../user-error.ts";
import { parseLua } from "./lua-data.ts";

const LUA = String.raw`-- A comment
local base = "/var/log" --[==[ a long
one ]==]
path = base .. '/café-' .. 2 ^ 3 .. ".log"; size = 64 * 1024 - -0x10 % 3
format = [=[
a "b" ]] \n]=]
escapes = "tab\t\"\195\169\d"
headers = { Type = "wéb", ["a b"] = { 1.5, true; "x", }, gone = nil }
headers.Severity, ratio = 1e1 / 2, "3" + 1
sparse, listed, empty = { [2] = "b", "a", [9] = "z" }, { [2] = "b", [1] = "a" }, {}
copy = headers["a b"][3] .. 0.1 + 0.2
`;

test("assignments give the values that Lua would, with any line ends", () => {
  for (const text of [LUA, LUA.replaceAll("\n", "\r\n")]) {
    expect(parseLua(text, "a.cfg").values).toEqual({
      path: "/var/log/café-8.log",
      size: 65534,
      format: 'a "b" ]] \\n',
      escapes: 'tab\t"éd',
      headers: { Type: "wéb", "a b": [1.5, true, "x"], Severity: 5 },
      ratio: 4,
      sparse: { 1: "a", 2: "b", 9: "z" },
      listed: ["a", "b"],
      empty: {},
      copy: "x0.3",
    });
  }
});

test("each key has its line, and its column in characters", () => {
  expect(parseLua(LUA, "a.cfg").places).toMatchObject({
    '["size"]': "a.cfg:4:45",
    '["headers","a b"]': "a.cfg:8:27",
    '["headers","a b",1]': "a.cfg:8:44",
    '["headers","Severity"]': "a.cfg:9:1",
  });
});

test("variables are taken from the environment, and __proto__ is a key like any other", () => {
  const { values } = parseLua('a = "${HINDCAST_UNSET:-x} $${b}"\n__proto__ = { c = 1 }', "a.cfg");
  expect(JSON.stringify(values)).toBe('{"a":"x ${b}","__proto__":{"c":1}}');
});

test.each([
  ['a = 1\nb = os.getenv("HOME")', "2:5: a config is read as data and never run"],
  ["while true do end", "1:1: a config is read as data"],
  ["a = function() end", "1:5: a config is read as data"],
  ["a = True", "1:5: True has not been set; text needs quotes"],
  ['a = "x" + 1', "1:5: this must be a number"],
  ['a = "x" .. {}', "1:12: this must be a text or a number"],
  ["a = 1\na.b = 2", "2:1: this is no table"],
  ["a = “x”", "1:5: not valid Lua: outside straight quotes, use only ASCII"],
  ['a = "é" b = "x', /^a.cfg:1:1\d: not valid Lua: unfinished string/],
  ["a = 1,\nb = 2", /^a.cfg:2:3: not valid Lua/],
  ["a = {\n", /^a.cfg:2:1: not valid Lua/],
  ["a = 1\n# why", /^a.cfg:2:1: .*a comment begins with --$/],
  ["a = 1\n[journal]\nretain = 1", /^a.cfg:2:1: .*the ending .toml$/],
  ['\na = "${HINDCAST_UNSET}"', "2:1: the environment variable HINDCAST_UNSET is not set"],
  ["a = {}\na.a = a", "2:1: this table holds itself"],
  [`a = "xx"\n${"a = a .. a\n".repeat(40)}`, "this text is too long"],
  [`a = {}\n${"a = { a, a }\n".repeat(40)}`, "the config has grown too large"],
  [`a = ${"{".repeat(50_000)}`, "1:1: it is nested too deeply"],
  [`a = 1${" + 1".repeat(50_000)}`, "1:1: it is nested too deeply"],
])("fault %# is told at its place", (text, fault) => {
  expect(() => parseLua(text, "a.cfg")).toThrow(fault);
});

test("a config damaged at random is read, or refused with a line and column", () => {
  const random = seeded(6);
  const pieces = [..."[]{}()=.,;:\"'\\\n\r#-^0é\0", "..", "...", "[[", "--[[", "${", " nil ", " end ", " not ", "0x"];
  const outcomes = new Set();
  for (let round = 0; round < 1000; round++) {
    const at = random.below(LUA.length);
    const rest = round % 5 === 0 ? "" : LUA.slice(at + random.below(4));
    const text = LUA.slice(0, at) + random.text(pieces, 3) + rest;
    try {
      outcomes.add(typeof parseLua(text, "a.cfg").values);
    } catch (error) {
      expect(error, text).toBeInstanceOf(UserError);
      expect(error.message, text).toMatch(/^a.cfg:[1-9]\d*:[1-9]\d*: /);
      outcomes.add("fault");
    }
  }
  expect(outcomes).toEqual(new Set(["object", "fault"]));
});
