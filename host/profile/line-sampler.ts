/**
 * Finds the lines on which scripts spend their time, by looking at the control blocks of busy isolates. isolated-vm's own
 * profiler starts anew at each call, which costs milliseconds, and loses calls or keeps them for ever.
 */
import { locate } from "../bundle/locate.ts";
import type { Plan } from "../plan/plan.ts";
import type { Frame, Stack } from "./call-tree.ts";

const SAMPLE_MS = 2;

interface Sampled {
  readonly plan: Plan;
  readonly site: number;
}

/** Of one method of one sandbox. */
interface Tally {
  seconds: number;
  hitsBySite: Map<number, number>;
}

class LineSampler {
  private isOn = false;
  private readonly busy = new Map<Sampled, string>();
  private readonly tallies = new Map<Plan, Map<string, Tally>>();

  begin(): void {
    this.isOn = true;
    setInterval(() => {
      for (const [{ plan, site }, method] of this.busy) {
        const { hitsBySite } = this.tallyOf(plan, method);
        hitsBySite.set(site, (hitsBySite.get(site) ?? 0) + 1);
      }
    }, SAMPLE_MS).unref();
  }

  enter(isolate: Sampled, method: string): void {
    if (this.isOn) this.busy.set(isolate, method);
  }

  /** `seconds` is the call's CPU time. */
  leave(isolate: Sampled, seconds: number): void {
    const method = this.busy.get(isolate);
    if (method !== undefined) this.tallyOf(isolate.plan, method).seconds += seconds;
    this.busy.delete(isolate);
  }

  /** Each method's time is shared out among the lines at which it was seen. */
  take(): Stack[] {
    const stacks = [...this.tallies].flatMap(([plan, methods]) =>
      [...methods].flatMap(([method, { seconds, hitsBySite }]) => {
        const sites = hitsBySite.size > 0 ? [...hitsBySite] : [[0, 1] as const];
        const total = sites.reduce((sum, [, hits]) => sum + hits, 0);
        return sites.map(([site, hits]) => ({
          frames: [{ functionName: plan.name }, { functionName: method }, ...framesAt(plan, site)],
          microseconds: (seconds * 1e6 * hits) / total,
        }));
      }),
    );
    this.tallies.clear();
    return stacks;
  }

  private tallyOf(plan: Plan, method: string): Tally {
    const methods = this.tallies.get(plan) ?? new Map<string, Tally>();
    const tally = methods.get(method) ?? { seconds: 0, hitsBySite: new Map() };
    this.tallies.set(plan, methods.set(method, tally));
    return tally;
  }
}

function framesAt({ code }: Plan, site: number): Frame[] {
  const [place, url, line] = /^(.*):(\d+)$/.exec(locate(code, "", site) ?? "") ?? [];
  return place ? [{ functionName: place, url, lineNumber: Number(line) - 1 }] : [];
}

export const lineSampler = new LineSampler();
