import { expect, test } from "vitest";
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
