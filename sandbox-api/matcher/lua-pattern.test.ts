import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { luaPatternToRegExp } from "./lua-pattern.ts";

test.each([
  ["%d+", "ab123c", "123"],
  ["%D%s%u", "1 Aa\tB", "a\tB"],
  ["%p+", "a_[~b", "_[~"],
  ["<.->", "<a><b>", "<a>"],
  ["<.*>", "<a>\n<b>", "<a>\n<b>"],
  ["a%.b", "axb a.b", "a.b"],
  ["a|b{2}\\d", "a|b{2}\\d", "a|b{2}\\d"],
  ["^b", "a\nb", undefined],
  ["a$", "a\n", undefined],
  ["a^b$c", "a^b$c", "a^b$c"],
  ["*a", "b*a", "*a"],
  ["(ab)+", "abab+", "ab+"],
  ["[]a-]+", "x]-a", "]-a"],
  ["[^%s%d]+", " 1ab2", "ab"],
  ["[%W_]+", "a_-b", "_-"],
  ["[z-a]", "m", undefined],
  ["[a&&b]+", "&ab", "&ab"],
  ["(['\"]).-%1", `say "it's"`, `"it's"`],
  ["%b()", "f(a(b)c)d)", "(a(b)c)"],
  ["%f[%w]cat%f[%W]", "concat cats", undefined],
  ["%f[%w]cat%f[%W]", "cat", "cat"],
  ["^.$", "🚀", "🚀"],
  ["[\uff00-🚀]", "😀", "😀"],
])("the Lua pattern %j in %j finds %j", (pattern, text, found) => {
  expect(luaPatternToRegExp(pattern).exec(text)?.[0]).toBe(found);
});

test.each(["%", "[a", "[]", "[a%", "(a", "a)", "%1", "%bx", "%fa"])("the Lua pattern %j is refused", (pattern) => {
  expect(() => luaPatternToRegExp(pattern)).toThrow(/^the Lua pattern /);
});

test("any text is a pattern or is refused as one, and finds itself once its symbols are escaped", () => {
  const random = seeded(1);
  const pieces = [..."%%[[]]^$().*+-?ab1\\&/\0é🚀\ud83d", "%b", "%f[", "%w", "%W"];
  for (let round = 0; round < 2000; round++) {
    const text = random.text(pieces, 8);
    expect(luaPatternToRegExp(`^${text.replace(/[^a-z\d]/giu, "%$&")}$`).test(text), text).toBe(true);
    try {
      luaPatternToRegExp(text).test(text);
    } catch (error) {
      expect(error.message, text).toMatch(/[()]|%\d/.test(text) ? /^the Lua pattern / : /^the Lua pattern lacks/);
    }
  }
});
