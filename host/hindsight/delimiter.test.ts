import { expect, test } from "vitest";
import { luaPatternToRegExp } from "../../sandbox-api/matcher/lua-pattern.ts";
import { seeded } from "../../test/support/random.ts";
import { withoutFlags } from "./delimiter.ts";

test("a Lua pattern matches the same lines once it needs no flags", () => {
  const random = seeded(2);
  const pieces = ["a", "é", "%[", "%d+", "%S", ".-", "[^%s%]]", "[%D^]?", "[a-c%d]*", "%f[%w]", "%b[]"];
  let matches = 0;
  for (let round = 0; round < 300; round++) {
    const flagged = luaPatternToRegExp(`^${random.text(pieces, 3)}`);
    const plain = new RegExp(withoutFlags(flagged.source));
    for (let count = 0; count < 10; count++) {
      const line = random.text([..."ab1 []^é"], 5);
      expect(plain.test(line), `${flagged} on ${line}`).toBe(flagged.test(line));
      matches += Number(plain.test(line));
    }
  }
  expect(matches).toBeGreaterThan(300);
});
