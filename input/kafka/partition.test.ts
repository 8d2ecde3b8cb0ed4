import { expect, test } from "vitest";
import { assignRanges, nameOf } from "./partition.ts";

test("each partition goes to one member that wants its topic, and the first members take what is left over", () => {
  const wishes = new Map(Object.entries({ c: ["web"], a: ["web", "mail"], b: ["web", "mail", "missing"], d: [] }));
  const shares = assignRanges(wishes, new Map(Object.entries({ web: 5, mail: 1, missing: 0 })));
  expect([...shares].map(([member, share]) => [member, ...share.map(nameOf)].join(" "))).toEqual([
    "a web/0 web/1 mail/0",
    "b web/2 web/3",
    "c web/4",
    "d",
  ]);
});
