import { expect, test } from "vitest";
import { ScriptLedger } from "./script-ledger.ts";

const at = (input, analysis) => ({ input: { journal: "i", next: input }, analysis: { journal: "a", next: analysis } });

test("the cursors stay behind the first message that is not done with, across journals and dead letters", () => {
  const ledger = new ScriptLedger();
  expect(ledger.add(10, at(103, 0), { queue: "input", first: 100 })).toBe(0);
  expect(ledger.add(2, at(110, 0), { resentEnd: 7 })).toBe(10);
  expect(ledger.add(5, at(110, 0), { queue: "analysis", first: 0 })).toBe(12);
  expect(ledger.settle(0)).toEqual({ cursors: at(103, 0) });
  expect(ledger.settle(9)).toEqual({ cursors: at(109, 0) });
  expect(ledger.settle(11)).toEqual({ cursors: at(110, 0) });
  expect(ledger.settle(14)).toEqual({ cursors: at(110, 2), resentEnd: 7 });
  expect(ledger.settle(Infinity)).toEqual({});
});
