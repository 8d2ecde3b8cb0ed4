/** Keeps the running sandboxes in step with the run directory. A version that does not load changes nothing. */
import type { HostConfig } from "../config/host-config.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { installRecords, projectOf } from "../extension/project.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import { planRun } from "../plan/plan-run.ts";
import type { Change } from "../stage/protocol.ts";
import { causeOf } from "../user-error.ts";
import { takeFromLoadPath } from "./load-path.ts";
import type { Roster } from "./roster.ts";
import { RunWatch } from "./run-watch.ts";
import { Vetting } from "./vetting.ts";

/** Has a stage make a change. Returns, by sandbox, why a new version could not take over. */
export type Apply = (stage: StageName, change: Change) => Promise<Map<string, string>>;

export class Reloader {
  private readonly host: HostConfig;
  private readonly roster: Roster;
  private readonly log: Log;
  private readonly watch: RunWatch;
  private readonly vetting: Vetting;
  /** Those of the latest scan, whether or not they run. */
  private planned: Plan[] = [];
  /** By fingerprint, the faults of versions that were tried, so that each is tried once. */
  private refused = new Map<string, string>();
  private isThorough = false;
  private isStopped = false;

  /** Make it before the first plans, and it misses no edit. */
  constructor(host: HostConfig, roster: Roster, log: Log) {
    this.host = host;
    this.roster = roster;
    this.log = log;
    this.takeLoads();
    this.watch = new RunWatch([host.run_path, host.load_path ?? []].flat(), host.data_path);
    this.vetting = new Vetting(host, log);
  }

  async run(apply: Apply): Promise<void> {
    for (this.note(this.roster.plans); ; ) {
      await this.watch.next(() => this.vetting.prepare());
      if (this.isStopped) break;
      await this.scan(apply).catch((error) => this.log("error", `cannot rescan: ${causeOf(error)}`));
    }
    this.watch.close();
    await this.vetting.end();
  }

  /** Reads everything anew, and gives what was refused or stopped another try. */
  rescan(): void {
    this.isThorough = true;
    this.watch.ask();
  }

  stop(): void {
    this.isStopped = true;
    this.watch.ask();
    this.vetting.end();
  }

  private async scan(apply: Apply): Promise<void> {
    const { roster, isThorough } = this;
    const before = new Map(roster.plans.map((plan) => [plan.name, plan]));
    this.isThorough = false;
    this.takeLoads();
    const { plans, faultsOf } = await planRun(this.host, roster.plans, isThorough ? [] : this.planned);
    const problems = new Map([...faultsOf].map(([name, faults]) => [name, faults.join("\n")]));
    const removed = roster.plans.filter(({ name }) => !problems.has(name) && !plans.some((plan) => plan.name === name));
    const changed = plans.filter(({ name, fingerprint }) => {
      const entry = roster.entries.get(name);
      const mayRecover = isThorough && entry?.stop !== undefined && !entry.stop.fault.isOverrun;
      return !problems.has(name) && (entry?.plan.fingerprint !== fingerprint || mayRecover);
    });
    this.note(plans);

    const earlier = isThorough ? new Map<string, string>() : this.refused;
    const untried = changed.filter(({ fingerprint }) => !earlier.has(fingerprint));
    for (const note of untried.flatMap(({ notes }) => notes)) this.log("info", note);
    const faults = this.isStopped ? [] : await this.vetting.vet(untried);
    if (this.isStopped) return;
    for (const { name, fingerprint } of changed)
      if (earlier.has(fingerprint)) problems.set(name, earlier.get(fingerprint)!);
    for (const [index, { name }] of untried.entries())
      if (faults[index]!.length > 0) problems.set(name, faults[index]!.join("\n"));

    // Readers come first, so that their cursors are placed before an input that arrives with them runs.
    for (const stage of STAGES.toReversed()) {
      const change = {
        plans: untried.filter((plan) => plan.stage === stage && !problems.has(plan.name)),
        removed: removed.filter((plan) => plan.stage === stage).map(({ name }) => name),
      };
      if (change.plans.length + change.removed.length === 0) continue;
      for (const [name, fault] of await apply(stage, change)) problems.set(name, fault);
    }
    const failed = changed.filter(({ name }) => problems.has(name));
    this.refused = new Map(failed.map(({ name, fingerprint }) => [fingerprint, problems.get(name)!]));
    this.report(problems, before, isThorough);
  }

  private report(problems: Map<string, string>, before: Map<string, Plan>, isRepeated: boolean): void {
    for (const [name, problem] of problems) {
      if (this.roster.problems.get(name) === problem && !isRepeated) continue;
      const entry = this.roster.entries.get(name);
      const outcome = entry && !entry.stop ? "the old version keeps running" : "it is not running";
      this.log("error", `${name} does not load, and ${outcome}: ${problem}`);
    }
    for (const [name, plan] of before) {
      const isUndone =
        !problems.has(name) && this.roster.problems.has(name) && this.roster.entries.get(name)?.plan === plan;
      if (isUndone) this.log("info", `${name} is again the version that is running`);
    }
    this.roster.problems = problems;
  }

  private note(plans: Plan[]): void {
    this.planned = plans;
    const files = [...plans, ...this.roster.plans].flatMap(({ dependencies }) => [...dependencies.keys()]);
    this.watch.dependencies = [...files, ...installRecords(projectOf(this.host.run_path))];
  }

  private takeLoads(): void {
    try {
      if (this.host.load_path) takeFromLoadPath(this.host.load_path, this.host.run_path);
    } catch (error) {
      this.log("error", `cannot move files from load_path: ${causeOf(error)}`);
    }
  }
}
