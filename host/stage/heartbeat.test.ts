import { expect, onTestFinished, test, vi } from "vitest";
import { Heartbeat } from "./heartbeat.ts";

test("a quiet stage beats seldom, and at once beats fast again when it is stirred", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const beat = vi.fn();
  const heartbeat = new Heartbeat(beat);
  const beatsIn = (ms) => {
    beat.mockClear();
    vi.advanceTimersByTime(ms);
    return beat.mock.calls.length;
  };
  heartbeat.start();
  expect([beatsIn(1000), heartbeat.stir(), beatsIn(2000), heartbeat.isIdle]).toEqual([4, false, 6, true]);
  expect([beatsIn(60_000), heartbeat.stir(), beatsIn(1000), heartbeat.isIdle]).toEqual([6, true, 4, false]);
});
