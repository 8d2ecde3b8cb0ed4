import { setTimeout as sleep } from "node:timers/promises";

/** Lets one loop sleep until there is something to do. A wake-up that comes while it is busy is not lost. */
export class Wakeup {
  private isRaised = false;
  private resume: (() => void) | undefined;

  raise(): void {
    this.isRaised = true;
    this.resume?.();
  }

  async wait(timeoutMs = Infinity): Promise<void> {
    if (!this.isRaised) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.resume = resolve;
        // Node takes a longer delay for 1 ms.
        if (timeoutMs < Infinity) timer = setTimeout(resolve, Math.min(Math.max(0, timeoutMs), 2 ** 31 - 1));
      });
      clearTimeout(timer);
    }
    this.isRaised = false;
    this.resume = undefined;
  }

  /** For a loop that may be woken thousands of times a second. It takes at least `leastMs`. */
  async waitBetween(leastMs: number, timeoutMs: number): Promise<void> {
    const earliest = performance.now() + leastMs;
    await this.wait(timeoutMs);
    if (performance.now() < earliest) await sleep(earliest - performance.now());
  }
}
