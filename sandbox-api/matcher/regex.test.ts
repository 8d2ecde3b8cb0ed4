import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { parse_regex } from "./regex.ts";

const found = (source, text) => parse_regex(source).regex.exec(text)?.[0];

test.each([
  ["(?i)warn|error", "an ERROR", "ERROR"],
  ["a(?i)b|c", "AB C", "C"],
  ["((?i)a)b", "AB Ab", "Ab"],
  ["(?i)a(?-i:b)", "AB Ab", "Ab"],
  ["a.+", "a\rb\nc", "a\rb"],
  ["(?s)a.+", "a\nb", "a\nb"],
  ["(?m)^b$", "a\nb\nc", "b"],
  [String.raw`(?m)\Ab|c\z`, "a\nb\nc", "c"],
  ["(?U)a+b+?", "aabb", "aabb"],
  ["(?U)a+", "aa", "a"],
  [String.raw`\Qa.[\E+`, "axb a.[[", "a.[["],
  ["[[:alpha:][:digit:]-]+", "_a-1_", "a-1"],
  ["[[:^ascii:][:punct:]]+", "a[é🚀b", "[é🚀"],
  [String.raw`\p{Greek}+\pN\PL\p{^Lu}`, "aβγ1!x", "βγ1!x"],
  [String.raw`\x{1F680}\101\a\x41`, "🚀A\x07A", "🚀A\x07A"],
  [String.raw`\[[^]]*]`, "x [a b] y]", "[a b]"],
  ["a[^]*[c]", "a\nc", "a\nc"],
  [String.raw`[\w-.]+\"\-\ {x}`, 'a-b.c"- {x}', 'a-b.c"- {x}'],
  [String.raw`(?<q>['"]).*\k<q>1(?<!x)`, `"a'1"1`, `"a'1"1`],
])("%s finds its match in %j", (source, text, match) => expect(found(source, text)).toBe(match));

test("groups are numbered past those with no name, and a name is no identifier", () => {
  expect(parse_regex(String.raw`(a)(?:b)\((?P<1st>[(])(?<=x)(?<user.id>c)`).groups).toEqual([
    { name: "1st", index: 2 },
    { name: "user.id", index: 3 },
  ]);
});

test("a pattern that JavaScript reads finds the same after translation", () => {
  const random = seeded(1);
  const pieces = ["a", "b", ".", "*", "+?", "{2}", "|", "(", "(?:", "(?=", ")", "[ab]", "[^a]", "\\d", "\\.", "^", "$"];
  for (let round = 0; round < 2000; round++) {
    const source = random.text(pieces, 7);
    const text = random.text(["a", "b", "1", "."], 8);
    let regex;
    try {
      regex = new RegExp(source, "u");
    } catch {
      expect(() => parse_regex(source), source).toThrow(SyntaxError);
      continue;
    }
    expect(found(source, text), source).toBe(regex.exec(text)?.[0]);
  }
});
