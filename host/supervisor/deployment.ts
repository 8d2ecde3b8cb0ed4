/** Which version of which sandbox each stage has. Whenever a stage's process dies, the next must start with just those. */
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { Change, StageRequests } from "../stage/protocol.ts";
import type { Roster } from "./roster.ts";
import type { StageProcess } from "./stage-process.ts";

export type StageProcesses = { [Name in StageName]: StageProcess<StageRequests> };

export class Deployment {
  readonly roster: Roster;
  private readonly stages: StageProcesses;
  private readonly log: Log;
  /** The one that is under way. */
  private pending: Change = {};

  constructor(stages: StageProcesses, roster: Roster, log: Log) {
    this.stages = stages;
    this.roster = roster;
    this.log = log;
  }

  /** One at a time. Returns, by sandbox, why a new version could not take over. */
  async change(stage: StageName, change: Change): Promise<Map<string, string>> {
    this.pending = change;
    this.brief(stage);
    const faults = await this.stages[stage].request("change", change);
    this.pending = {};
    this.brief(stage);
    return faults;
  }

  /** Ends sandboxes at once, by restarting their stages without them. */
  evict(names: string[]): void {
    const { pending } = this;
    const stays = ({ name }: Plan): boolean => !names.includes(name);
    // The request is made again of the next process.
    Object.assign(pending, { plans: pending.plans?.filter(stays), adopted: pending.adopted?.filter(stays) });
    for (const name of names) this.roster.entries.delete(name);
    for (const stage of STAGES.filter((one) => names.some((name) => name.startsWith(`${one}.`)))) {
      this.brief(stage);
      this.stages[stage].restart();
    }
  }

  noteLoaded(fingerprint: string): void {
    const plan = this.candidates.find((candidate) => candidate.fingerprint === fingerprint);
    if (!plan) return;
    this.log("info", `${plan.name} ${this.roster.entries.has(plan.name) ? "is reloaded" : "is loaded"}`);
    this.roster.enrol(plan);
    this.brief(plan.stage);
  }

  noteRemoved(stage: StageName, name: string): void {
    const isMoving = this.pending.released?.includes(name);
    this.log("info", `${name} ${isMoving ? "moves to another host" : "is unloaded; its place and its state are kept"}`);
    this.roster.entries.delete(name);
    this.brief(stage);
  }

  private get candidates(): Plan[] {
    return [...(this.pending.plans ?? []), ...(this.pending.adopted ?? [])];
  }

  private brief(stage: StageName): void {
    const own = (plan: Plan): boolean => plan.stage === stage;
    this.stages[stage].expect(this.roster.plans.filter(own), this.candidates.filter(own));
  }
}
