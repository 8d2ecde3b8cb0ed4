import type { HostConfig } from "../config/host-config.ts";
import type { Plan } from "../plan/plan.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { StageProcess } from "../supervisor/stage-process.ts";
import { stageSetup } from "../supervisor/stage-setup.ts";
import { log } from "./terminal.ts";

export type Probe = StageProcess<ProbeRequests>;

/** Runs sandboxes without journals, in a process of their own and under the watchdog. It starts while they are planned. */
export async function withProbe<T>(
  host: HostConfig,
  plan: () => Promise<Plan[]>,
  action: (probe: Probe, plans: Plan[]) => Promise<T>,
): Promise<T> {
  const probe: Probe = new StageProcess("probe", { log });
  try {
    const plans = await plan();
    probe.begin(stageSetup(host, plans, true));
    return await action(probe, plans);
  } finally {
    await probe.end();
  }
}
