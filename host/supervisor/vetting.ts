import type { HostConfig } from "../config/host-config.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { StageProcess } from "./stage-process.ts";
import { stageSetup } from "./stage-setup.ts";

/** Edits come in runs, and a process takes a while to start. */
const LINGER_MS = 10_000;

/** Tries new versions in a process of its own, where one that crashes or hangs as it loads disturbs no sandbox. */
export class Vetting {
  private readonly host: HostConfig;
  private readonly log: Log;
  private probe: StageProcess<ProbeRequests> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(host: HostConfig, log: Log) {
    this.host = host;
    this.log = log;
  }

  prepare(): StageProcess<ProbeRequests> {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.end(), LINGER_MS);
    this.probe ??= new StageProcess("probe", { log: (_level, text) => this.log("debug", text) });
    return this.probe;
  }

  /** The faults of each plan. */
  async vet(plans: Plan[]): Promise<string[][]> {
    if (plans.every(({ scriptError }) => scriptError)) return plans.map(({ scriptError }) => [scriptError!]);
    const probe = this.prepare();
    clearTimeout(this.timer);
    probe.begin(stageSetup(this.host, plans, false));
    const faults = await probe.request("check").catch((error: Error) => plans.map(() => [error.message]));
    // A script that failed may have left a thread stuck in it.
    if (faults.flat().length > 0) await this.end();
    else if (this.probe) this.prepare();
    return faults;
  }

  async end(): Promise<void> {
    const { probe } = this;
    clearTimeout(this.timer);
    this.probe = undefined;
    await probe?.end();
  }
}
