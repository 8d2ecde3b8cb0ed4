/** The partitions that cannot be read for now. They wait here: to start the input afresh would rebalance its whole group. */
import type { Intake } from "../intake.ts";

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5000;
/** A leader that moves costs a failure or two, which is no news. */
const QUIET_FAILURES = 2;
/** A batch run has an end to reach. This many take about 16 s, in which a cluster replaces a leader that has crashed. */
const BATCH_RUN_FAILURES = 8;

export class Setbacks {
  private readonly intake: Pick<Intake, "isBatch" | "log">;
  private readonly failures = new Map<string, number>();
  private readonly dueTimes = new Map<string, number>();
  private readonly logged = new Set<string>();

  constructor(intake: Pick<Intake, "isBatch" | "log">) {
    this.intake = intake;
  }

  /** Returns false if it is time to give up. */
  add(name: string, reason: string): boolean {
    const before = this.failures.get(name) ?? 0;
    if (this.intake.isBatch && before === BATCH_RUN_FAILURES) return false;
    if (before >= QUIET_FAILURES && !this.logged.has(reason)) {
      this.logged.add(reason);
      this.intake.log("error", `${reason}; trying again`);
    }
    this.failures.set(name, before + 1);
    this.dueTimes.set(name, performance.now() + Math.min(FIRST_DELAY_MS * 2 ** before, MAX_DELAY_MS));
    return true;
  }

  clear(name: string): void {
    if (!this.failures.delete(name) || this.failures.size > 0 || this.logged.size === 0) return;
    this.logged.clear();
    this.intake.log("info", "it reads again");
  }

  isWaiting(name: string): boolean {
    return this.dueTimes.has(name);
  }

  /** Ends the waits whose time has come, and says whether there were any. */
  takeDue(): boolean {
    const due = [...this.dueTimes].filter(([, time]) => time <= performance.now());
    for (const [name] of due) this.dueTimes.delete(name);
    return due.length > 0;
  }

  nextDueMs(): number {
    return Math.min(...this.dueTimes.values()) - performance.now();
  }
}
