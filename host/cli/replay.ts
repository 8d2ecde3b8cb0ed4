import { lengthOf } from "../../sandbox-api/batch/text.ts";
import { type HostConfig, loadHostConfig } from "../config/host-config.ts";
import { History, periodOf } from "../journal/history.ts";
import { openJournals } from "../journal/open.ts";
import { printable } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import { planSubject } from "../probe/subject.ts";
import type { Step } from "../probe/trial.ts";
import { TrialRunner } from "../probe/trial-runner.ts";
import type { Queue, Totals } from "../stage/protocol.ts";
import { addDrops, noTotals } from "../stage/totals.ts";
import { UserError } from "../user-error.ts";
import { type Format, formatter } from "./message-text.ts";
import { printing } from "./print-trial.ts";
import { describeTotals } from "./progress.ts";
import { log } from "./terminal.ts";

/** The state is saved after each group of batches, so a group is not small. */
const GROUP_BYTES = 4 << 20;

interface Arguments {
  config?: string;
  script: string;
  since?: string;
  until?: string;
  format?: Format;
}

export async function replay(args: Arguments): Promise<number> {
  const period = periodOf(args);
  const host = loadHostConfig(args.config);
  const totals = noTotals();
  const runner = new TrialRunner(host, log);
  let close: (() => Promise<void>) | undefined;
  try {
    const plan = await planAnalysis(args.script, host);
    const { read_queue } = plan.settings;
    const opened = await openJournals(host, read_queue === "both" ? ["input", "analysis"] : [read_queue as Queue]);
    close = opened.close;
    const history = await History.open(opened.journals, period, log);
    await runner.open(plan, async (take) => {
      const pass = printing(take, totals, formatter(args.format));
      for await (const steps of groupsOf(history, host.max_message_loops, totals)) if (!(await pass(steps))) return;
    });
    const isNarrowed = totals.processed === 0 && (args.since ?? args.until) !== undefined;
    const hint = isNarrowed ? "; --since and --until go by when a message was committed, not by its Timestamp" : "";
    process.stderr.write(`${plan.name}  ${printable(describeTotals({ plan, totals }))}${hint}\n`);
    return 0;
  } finally {
    await runner.end();
    await close?.();
  }
}

async function planAnalysis(name: string, host: HostConfig): Promise<Plan> {
  const { plan, kind } = await planSubject({ name }, host);
  if (kind !== "analysis") throw new UserError(`only an analysis can be replayed, and ${name} is none`);
  if (plan.scriptError) throw new UserError(plan.scriptError);
  return plan;
}

async function* groupsOf(history: History, maxLoops: number, totals: Totals): AsyncGenerator<Step[]> {
  let steps: Step[] = [];
  let size = 0;
  for await (const { summary, batch: unpack, count, from } of history.batches()) {
    if (summary.origin.loops >= maxLoops) {
      addDrops(totals, "max_message_loops", count - from);
      continue;
    }
    const batch = unpack();
    steps.push({ type: "batch", batch, from });
    // A quiet host commits a message or two at a time, and each batch costs something by itself.
    size += lengthOf(batch.text) + batch.cells.byteLength + 1024;
    if (size < GROUP_BYTES) continue;
    yield steps;
    steps = [];
    size = 0;
  }
  yield [...steps, { type: "tick", shutdown: true }];
}
