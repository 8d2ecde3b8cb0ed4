import { onTestFinished, vi } from "vitest";

/**
 * Until the test ends, time passes only while this process gets its turns, or if it `isFrozen` only by
 * `vi.advanceTimersByTime`. So a short timeout ends a call to a server of this process that hangs, and no call that a
 * busy machine has merely held up.
 */
export function steadyClock({ isFrozen = false } = {}) {
  vi.useFakeTimers({
    toFake: ["setTimeout", "clearTimeout", "performance"],
    shouldAdvanceTime: !isFrozen,
    advanceTimeDelta: 10,
  });
  onTestFinished(() => void vi.useRealTimers());
}
