import type { FullAction } from "../config/sandbox-keys.ts";
import type { Hold } from "../journal/retention.ts";
import type { Plan } from "../plan/plan.ts";
import type { Notice, Queue, Report, Totals } from "../stage/protocol.ts";
import { addTotals, noTotals } from "../stage/totals.ts";

export interface Entry extends Pick<Report, "cursors" | "progress"> {
  plan: Plan;
  /** Since the host started. */
  totals: Totals;
  stop?: Notice;
}

/** What the supervisor knows of each sandbox. */
export class Roster {
  readonly entries = new Map<string, Entry>();

  /** By sandbox, why the version that is in the run directory does not run. */
  problems = new Map<string, string>();

  get plans(): Plan[] {
    return [...this.entries.values()].map(({ plan }) => plan);
  }

  /** A new version goes on with the old one's totals and cursors. */
  enrol(plan: Plan): void {
    this.entries.set(plan.name, { totals: noTotals(), ...this.entries.get(plan.name), plan, stop: undefined });
  }

  note({ sandbox, totals, cursors, progress }: Report): void {
    const entry = this.entries.get(sandbox)!;
    addTotals(entry.totals, totals);
    entry.cursors = cursors;
    entry.progress = progress ?? entry.progress;
  }

  /** How far the running readers of a journal have committed. */
  holds(queue: Queue, fullAction: FullAction): Hold[] {
    return [...this.entries.values()].flatMap(({ plan, cursors, stop }) => {
      const cursor = stop ? undefined : cursors?.[queue];
      return cursor === undefined
        ? []
        : { sandbox: plan.name, cursor, fullAction: plan.settings.full_action ?? fullAction };
    });
  }
}
