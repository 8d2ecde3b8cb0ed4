import { getEventListeners } from "node:events";
import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { unlessAborted } from "./unless-aborted.ts";

test("it gives the work's value or error, or nothing once the signal is aborted", async () => {
  const halting = new AbortController();
  const endless = new Promise(() => {});
  expect(await unlessAborted(Promise.resolve(7), halting.signal)).toBe(7);
  await expect(unlessAborted(Promise.reject(new Error("no")), halting.signal)).rejects.toThrow("no");
  const waiting = unlessAborted(endless, halting.signal);
  halting.abort();
  expect([await waiting, await unlessAborted(endless, halting.signal)]).toEqual([undefined, undefined]);
});

test("a signal that lives on keeps nothing of a wait that is over", async () => {
  const { signal } = new AbortController();
  const value = await unlessAborted(Promise.resolve({}), signal).then((object) => new WeakRef(object));
  await setImmediate();
  gc();
  expect([value.deref(), getEventListeners(signal, "abort")]).toEqual([undefined, []]);
});
