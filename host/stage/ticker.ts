import { setTimeout as sleep } from "node:timers/promises";

/** Ticks on the wall clock, at multiples of an interval. Ticks that are missed count as one. */
export class Ticker {
  dueAt = Infinity;
  private readonly intervalMs: number;

  constructor(seconds: number) {
    this.intervalMs = seconds * 1000;
    this.reset();
  }

  /** Whether a tick is due. Each tick is told once. */
  take(): boolean {
    const isDue = Date.now() >= this.dueAt;
    // The second case is a clock that was set back.
    if (isDue || this.dueAt - Date.now() > this.intervalMs) this.reset();
    return isDue;
  }

  /** Waits for a tick, or for the signal. It looks at the clock each minute, since that may be set. */
  async next(signal: AbortSignal): Promise<void> {
    while (!this.take() && !signal.aborted)
      await sleep(Math.max(1, Math.min(this.dueAt - Date.now(), 60_000)), 0, { signal }).catch(() => {});
  }

  private reset(): void {
    if (this.intervalMs > 0) this.dueAt = (Math.floor(Date.now() / this.intervalMs) + 1) * this.intervalMs;
  }
}

export function nowInNanoseconds(): bigint {
  return BigInt(Date.now()) * 1_000_000n;
}
