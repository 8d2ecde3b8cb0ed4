import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "../plan/plan.ts";

/** A batch run has an end to reach, so by default it does not wait for ever. */
export const BATCH_RUN_RETRIES = 3;

/** The waits between attempts, by a sandbox's `retries` table. */
export class Backoff {
  private readonly retries: NonNullable<Settings["retries"]>;
  private readonly maxRetries: number;
  private failures = 0;

  constructor(retries: NonNullable<Settings["retries"]>, defaultMaxRetries = -1) {
    this.retries = retries;
    this.maxRetries = retries.max_retries ?? defaultMaxRetries;
  }

  get isSpent(): boolean {
    return this.failures === this.maxRetries;
  }

  reset(): void {
    this.failures = 0;
  }

  /** Counts a failure and waits, at least `minMs`. Returns false if the signal is aborted meanwhile. */
  wait(signal: AbortSignal, minMs = 0): Promise<boolean> {
    return sleep(this.nextDelayMs(minMs), true, { signal }).catch(() => false);
  }

  /** Counts a failure, and returns how long to wait. */
  nextDelayMs(minMs = 0): number {
    const { delay, max_delay, max_jitter } = this.retries;
    const seconds = Math.min(delay * 2 ** this.failures++, max_delay);
    const jitter = Math.random() * Math.min(max_jitter, seconds);
    return Math.max(seconds * 1000, minMs) + jitter * 1000;
  }
}
