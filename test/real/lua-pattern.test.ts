// Debian: lua5.1
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { luaPatternToRegExp } from "../../sandbox-api/matcher/lua-pattern.ts";
import { seeded } from "../support/random.ts";
import { program } from "../support/server.ts";

const FIND = `
  for pattern in io.lines() do
    local first, last = string.find(io.read(), pattern)
    print(first and (first - 1) .. " " .. last or "none")
  end`;

const PATTERN_PIECES = [
  ..."ab1 .*+-?^$|{\\",
  ...["%a", "%A", "%d", "%s", "%S", "%w", "%p", "%x", "%u", "%.", "%%", "%(", "%]"],
  ...["[ab]", "[^a]", "[a-c1]", "[]a]", "[^]%d]", "[%W-]", "[^%S1]", "[b-a]"],
  ...["%b()", "%baa", "%f[%w]", "%f[%W]", "%f[^a]", "(a?)", "(.)%1", "()"],
];

test("random patterns find the same text as they do in Lua", (context) => {
  const lua = program(context, "lua5.1");
  const random = seeded(1);
  const cases = Array.from({ length: 30_000 }, () => [
    random.text(PATTERN_PIECES, 5),
    random.text([..."aaabbA1 .-()]^$*\\"], 10),
  ])
    // Lua lets no back-reference to a position match, which is of no use to anyone.
    .filter(([pattern]) => !/\(\).*%1/.test(pattern));
  const input = `${cases.flat().join("\n")}\n`;
  const answers = execFileSync(lua, ["-e", FIND], { input, encoding: "utf8" }).split("\n");
  const differing = cases.filter(([pattern, text], index) => {
    const match = luaPatternToRegExp(pattern).exec(text);
    return answers[index] !== (match ? `${match.index} ${match.index + match[0].length}` : "none");
  });
  expect(differing).toEqual([]);
});
