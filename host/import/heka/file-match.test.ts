import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { workspace } from "../../../test/support/host.ts";
import { globOf } from "./file-match.ts";

const FILES = ["a.log", "a.log.1", "a.log.12", "b.log", "c(1).log", "a-2024.log", "web/a.log", "other.txt"];

test.each([
  [String.raw`a\.log`, "a.log"],
  ["^[ab].log$", "[ab]?log"],
  [String.raw`a\.log\.?(?P<Seq>\d*)`, "a.log{.,}*"],
  [String.raw`(a|b)\.log(\.\d)?`, "{a,b}.log{.[0-9],}"],
  [String.raw`a-(?P<Year>\d{4})\.log`, "a-*.log"],
  [String.raw`(?P<Site>[^/]+)/a\.log`, "*/a.log"],
  [String.raw`c\(1\)\.log`, "c[(]1[)].log"],
])("%s is the glob %s, and finds the same files", (expression, glob) => {
  const { folder } = workspace(Object.fromEntries(FILES.map((name) => [name, ""])));
  const pattern = new RegExp(`^(?:${expression.replaceAll("?P<", "?<")})$`);
  expect(globOf(expression)).toBe(glob);
  expect(globSync(glob, { cwd: folder }).sort()).toEqual(FILES.filter((name) => pattern.test(name)).sort());
});
