/** Tells the supervisor what has changed in a stage. An idle stage looks seldom, however many sandboxes it has. */
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { Journal } from "../journal/journal.ts";
import type { Retention } from "../journal/retention.ts";
import type { JournalReport, Report } from "./protocol.ts";
import type { Sandbox } from "./sandbox.ts";
import { send } from "./serve.ts";

const IDLE_MS = 2000;
/** A lag is measured after one report, and told in the next. */
const LOOKS_AFTER_NEWS = 2;

export class Reporter {
  /** The stage's own. */
  readonly measured = new MetricSet();
  private readonly journal: Journal;
  private readonly retention: Retention;
  private readonly told = new WeakMap<Sandbox, string>();
  private looksLeft = LOOKS_AFTER_NEWS;
  private reportedAt = 0;
  private toldOfJournal = "";

  constructor(journal: Journal, retention: Retention) {
    this.journal = journal;
    this.retention = retention;
  }

  get isDue(): boolean {
    return this.looksLeft > 0 || performance.now() - this.reportedAt >= IDLE_MS;
  }

  /** Something has happened that may show in a report. */
  stir(): void {
    this.looksLeft = LOOKS_AFTER_NEWS;
  }

  report(sandboxes: Sandbox[]): void {
    const reports = sandboxes.flatMap((sandbox) => this.newsOf(sandbox) ?? []);
    this.looksLeft = reports.length > 0 ? LOOKS_AFTER_NEWS : this.looksLeft - 1;
    this.reportedAt = performance.now();
    send({ type: "reports", reports, metrics: this.measured.take() });
    // The journal may have been closed.
    this.reportJournal().catch(() => {});
  }

  private newsOf(sandbox: Sandbox): Report | undefined {
    const report = sandbox.report();
    const { totals, cost, scriptMetrics, driverMetrics, ...standing } = report;
    const text = JSON.stringify(standing);
    const hasWorked = totals.processed + totals.injected + totals.failures + totals.drops.size > 0;
    if (!hasWorked && !cost && !scriptMetrics && !driverMetrics && this.told.get(sandbox) === text) return undefined;
    this.told.set(sandbox, text);
    return report;
  }

  private async reportJournal(): Promise<void> {
    const { journal, retention } = this;
    const report: JournalReport = { ...(await journal.bounds()), size: await journal.size(), full: retention.isFull };
    const text = JSON.stringify(report);
    if (text !== this.toldOfJournal) send({ type: "journal", report });
    this.toldOfJournal = text;
  }
}
