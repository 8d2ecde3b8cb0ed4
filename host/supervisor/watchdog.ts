/** Watches a stage's process from outside, for what no limit inside it can catch. */
import fs from "node:fs";
import { hardLimit } from "../isolate/allowance.ts";
import type { Plan } from "../plan/plan.ts";

const CHECK_MS = 100;
/** While no isolate runs. */
const IDLE_CHECK_MS = 5000;
/** Node itself, the drivers' buffers, and the allocator's slack. */
const BASE_BYTES = 384 << 20;
const IO_MESSAGES = 8;
/** CPU time, so that a stage which is paused, or waits for a slow disk, is left alone. */
const MAX_SILENT_SECONDS = 30;
const TICKS_PER_SECOND = 100;

export type Alarm = "memory_limit" | "time_limit";

/** More than a stage can need while every sandbox keeps its limit. A snapshot makes a few copies of one state. */
export function memoryBudget(plans: Plan[]): number {
  const limits = plans.map(({ setup }) => hardLimit(setup));
  const sizes = plans.map(({ setup }, index) => {
    // The host holds an `io` call's data and its result for the script; see `host/io/budget.ts`.
    const hasIo = setup.role === "inputScript" || setup.role === "outputScript";
    const isolates = setup.role === "encoding" ? 1 : setup.procs;
    return isolates * (limits[index]! + (hasIo ? IO_MESSAGES * setup.limits.max_message_size : 0));
  });
  return BASE_BYTES + sizes.reduce((sum, size) => sum + size, 0) + 3 * Math.max(0, ...limits);
}

export class Watchdog {
  /** In bytes. Where there is no /proc, it is what the stage last said. */
  rss = 0;
  budget: number;
  private readonly check: () => void;
  private timer: NodeJS.Timeout | undefined;
  private isIdle = false;
  private wasHeard = false;
  private heardAtSeconds = 0;

  constructor(pid: number, budget: number, raise: (alarm: Alarm) => void) {
    this.budget = budget;
    this.check = () => {
      const usage = usageOf(pid);
      this.rss = usage?.rss ?? this.rss;
      if (this.wasHeard) this.heardAtSeconds = usage?.cpuSeconds ?? 0;
      this.wasHeard = false;
      if (this.rss > this.budget) raise("memory_limit");
      else if (usage && usage.cpuSeconds - this.heardAtSeconds > MAX_SILENT_SECONDS) raise("time_limit");
    };
    this.timer = setInterval(this.check, CHECK_MS);
  }

  hear(rss: number, isIdle: boolean): void {
    this.rss = rss;
    this.wasHeard = true;
    if (isIdle === this.isIdle || !this.timer) return;
    this.isIdle = isIdle;
    clearInterval(this.timer);
    this.timer = setInterval(this.check, isIdle ? IDLE_CHECK_MS : CHECK_MS);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

function usageOf(pid: number): { rss: number; cpuSeconds: number } | undefined {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, "latin1");
    // The fields after the command's name begin with the third. `utime` is the 14th and `rss` the 24th.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return {
      rss: Number(fields[21]) * pageSize(),
      cpuSeconds: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND,
    };
  } catch {
    return undefined;
  }
}

let knownPageSize: number | undefined;

/** Node does not tell it, but it tells this process's resident size in bytes, and /proc tells it in pages. */
function pageSize(): number {
  const pages = (): number => Number(fs.readFileSync("/proc/self/statm", "latin1").split(" ")[1]);
  knownPageSize ??= 2 ** Math.round(Math.log2(process.memoryUsage.rss() / pages()));
  return knownPageSize;
}
