import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { SandboxStatus } from "../admin/status.ts";
import { addCost, type Cost, noCost } from "../isolate/usage.ts";
import type { Plan } from "../plan/plan.ts";
import type { JournalReport, Notice, Queue, Report, Standing, Totals } from "../stage/protocol.ts";
import { addTotals, noTotals } from "../stage/totals.ts";
import { RecentWork } from "./recent-work.ts";

const KEPT_ERRORS = 5;
const MAX_ERROR_LENGTH = 1000;

export interface Entry extends Pick<Report, "cursors" | "progress"> {
  plan: Plan;
  /** Since the host started. */
  totals: Totals;
  cost: Cost;
  peakMemory: number;
  recent: RecentWork;
  scriptMetrics: MetricSet;
  driverMetrics: MetricSet;
  standing: Standing;
  errors: SandboxStatus["errors"];
  stop?: Notice;
}

/** What the supervisor knows of each sandbox. */
export class Roster {
  readonly entries = new Map<string, Entry>();
  readonly journals = new Map<Queue, JournalReport>();
  readonly stageMetrics = new MetricSet();

  /** By sandbox, why the version that is in the run directory does not run. */
  problems = new Map<string, string>();

  get plans(): Plan[] {
    return [...this.entries.values()].map(({ plan }) => plan);
  }

  /** A new version goes on with the old one's totals and cursors. Its peaks are its own. */
  enrol(plan: Plan): void {
    const fresh = { totals: noTotals(), cost: noCost(), recent: new RecentWork(), standing: {}, errors: [] };
    const metrics = { scriptMetrics: new MetricSet(), driverMetrics: new MetricSet() };
    const entry = { ...fresh, ...metrics, ...this.entries.get(plan.name), plan, peakMemory: 0, stop: undefined };
    entry.cost.instructions = 0;
    entry.scriptMetrics.renew();
    entry.driverMetrics.renew();
    this.entries.set(plan.name, entry);
  }

  note({ sandbox, totals, cost, cursors, progress, scriptMetrics, driverMetrics, ...standing }: Report): void {
    const entry = this.entries.get(sandbox)!;
    addTotals(entry.totals, totals);
    entry.cursors = cursors;
    entry.progress = progress ?? entry.progress;
    entry.standing = standing;
    entry.peakMemory = Math.max(entry.peakMemory, standing.memory ?? 0);
    entry.scriptMetrics.merge(scriptMetrics);
    entry.driverMetrics.merge(driverMetrics);
    entry.recent.add(totals, cost);
    if (cost) addCost(entry.cost, cost);
  }

  noteError(sandbox: string, text: string): void {
    const entry = this.entries.get(sandbox);
    const error = { time: new Date().toISOString(), text: text.slice(0, MAX_ERROR_LENGTH) };
    if (entry) entry.errors = [...entry.errors.filter((one) => one.text !== error.text), error].slice(-KEPT_ERRORS);
  }
}
