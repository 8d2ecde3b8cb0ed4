import { queryObjects } from "node:v8";
import { expect, test, vi } from "vitest";
import { caution } from "./caution.ts";

test("turns that are over leave nothing behind, and the end of caution lets all that wait go on", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  const suspect = { plan: { fingerprint: "a" } };
  caution.begin(3_600_000, async () => {});
  const before = queryObjects(Promise);
  for (let turn = 0; turn < 1000; turn++) (await caution.enter(suspect))();
  expect(queryObjects(Promise) - before).toBeLessThan(100);

  await caution.enter(suspect);
  const waiting = [caution.enter(suspect), caution.enter(suspect)];
  vi.runAllTimers();
  await Promise.all(waiting);
  expect([caution.isOn, caution.current]).toEqual([false, undefined]);
});
