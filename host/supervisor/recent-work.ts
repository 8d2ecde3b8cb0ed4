import type { Cost } from "../isolate/usage.ts";
import type { Totals } from "../stage/protocol.ts";
import { droppedIn } from "../stage/totals.ts";

const WINDOW_MS = 5000;
const KEYS = ["processed", "injected", "failures", "dropped", "cpu", "messageCpu"] as const;

export type Rates = { [Key in (typeof KEYS)[number]]: number };

/** A sandbox's reports of the last few seconds. It needs no timer, so an idle sandbox costs nothing. */
export class RecentWork {
  private readonly since = performance.now();
  private reports: (Rates & { at: number })[] = [];

  add(totals: Totals, cost: Cost | undefined): void {
    const { processed, injected, failures } = totals;
    const { cpu = 0, messageCpu = 0 } = cost ?? {};
    this.forget();
    this.reports.push({
      at: performance.now(),
      processed,
      injected,
      failures,
      dropped: droppedIn(totals),
      cpu,
      messageCpu,
    });
  }

  /** For each second. */
  rates(): Rates {
    this.forget();
    const seconds = Math.max(1000, Math.min(WINDOW_MS, performance.now() - this.since)) / 1000;
    const rateOf = (key: keyof Rates): number => this.reports.reduce((sum, report) => sum + report[key], 0) / seconds;
    return Object.fromEntries(KEYS.map((key) => [key, rateOf(key)])) as Rates;
  }

  private forget(): void {
    const oldest = performance.now() - WINDOW_MS;
    if (this.reports.length > 0) this.reports = this.reports.filter(({ at }) => at > oldest);
  }
}
