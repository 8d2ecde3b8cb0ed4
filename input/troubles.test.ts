import { expect, test } from "vitest";
import { Troubles } from "./troubles.ts";

test.each(["report", "warn"])("%s remembers only the latest of endless troubles, and logs those once", (method) => {
  const logs = [];
  const troubles = new Troubles({ isBatch: false, log: (_level, text) => logs.push(text) });
  for (let n = 0; n <= 10_000; n++) troubles[method](`item ${n}`, "denied");
  logs.length = 0;
  for (const n of [10_000, 1, 0]) troubles[method](`item ${n}`, "denied");
  expect(logs).toEqual([expect.stringContaining("item 0")]);
});

test("a batch run counts all its troubles, however many", () => {
  const troubles = new Troubles({ isBatch: true });
  for (let n = 0; n < 10_020; n++) troubles.report(`item ${n}`, "denied");
  expect(() => troubles.failBatch()).toThrow(/^cannot read item 0: denied; .* and 10010 more$/);
});
