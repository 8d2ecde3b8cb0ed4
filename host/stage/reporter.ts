/** Tells the supervisor what has changed in a stage. */
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { Journal } from "../journal/journal.ts";
import type { Retention } from "../journal/retention.ts";
import type { JournalReport, Report } from "./protocol.ts";
import type { Sandbox } from "./sandbox.ts";
import { send } from "./serve.ts";

export class Reporter {
  /** The stage's own. */
  readonly measured = new MetricSet();
  private readonly journal: Journal;
  private readonly retention: Retention;
  private readonly told = new WeakMap<Sandbox, string>();
  private toldOfJournal = "";

  constructor(journal: Journal, retention: Retention) {
    this.journal = journal;
    this.retention = retention;
  }

  report(sandboxes: Sandbox[]): void {
    const reports = sandboxes.flatMap((sandbox) => this.newsOf(sandbox) ?? []);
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
    // News of growth may have died with the process before this one.
    if (!this.toldOfJournal) send({ type: "grown" });
    if (text !== this.toldOfJournal) send({ type: "journal", report });
    this.toldOfJournal = text;
  }
}
