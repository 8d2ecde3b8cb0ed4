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

  private reset(): void {
    if (this.intervalMs > 0) this.dueAt = (Math.floor(Date.now() / this.intervalMs) + 1) * this.intervalMs;
  }
}

export function nowInNanoseconds(): bigint {
  return BigInt(Date.now()) * 1_000_000n;
}
