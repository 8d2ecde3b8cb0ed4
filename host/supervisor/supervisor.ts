/** Starts the three stages, passes news between them, and ends them in order. It runs no user code. */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Observed } from "../admin/route.ts";
import { serveAdmin } from "../admin/server.ts";
import type { HostStatus, Status } from "../admin/status.ts";
import { isLeased } from "../cluster/keys.ts";
import type { Placement } from "../cluster/placement.ts";
import type { HostConfig } from "../config/host-config.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import type { Log } from "../log.ts";
import { Publisher } from "../metrics/publisher.ts";
import { shown } from "../paths.ts";
import { notesOn, planRun } from "../plan/plan-run.ts";
import type { CallTree } from "../profile/call-tree.ts";
import type { Notice, StageRequests } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";
import { claimDataPath } from "./claim.ts";
import { Deployment, type StageProcesses } from "./deployment.ts";
import { abridged, describeJournals, describeSandboxes, describeStop } from "./describe.ts";
import { HoldRelay } from "./hold-relay.ts";
import { Reloader } from "./reloader.ts";
import { Roster } from "./roster.ts";
import { type StageListener, StageProcess } from "./stage-process.ts";
import { stageSetup } from "./stage-setup.ts";

/** At a stop, how long each stage may go on with its backlog. What is left waits in the journal. */
const PARTING_MS = 3000;
const MAX_STOP_MS = 60_000;

const STAGE_CODES = { input: 2, analysis: 4, output: 8 };

export class Supervisor {
  readonly roster = new Roster();
  /** The sandboxes of the run directory. In a cluster, only some of them run here. */
  private readonly available: Roster;
  private readonly host: HostConfig;
  private readonly isBatch: boolean;
  private readonly log: Log;
  private readonly profile: CallTree | undefined;
  private readonly stages: StageProcesses;
  private readonly stopping = Promise.withResolvers<void>();
  /** Resolves once every sandbox is loaded and has been told to run. */
  readonly running = Promise.withResolvers<void>();
  private announcing: Promise<unknown> = this.running.promise;
  private reloader: Reloader | undefined;
  private readonly deployment: Deployment;
  private readonly observed: Observed;
  private readonly publisher: Publisher;
  private placement: Placement | undefined;
  private state: Status["state"] = "starting";
  private endAdmin: (() => void) | undefined;
  private readonly holds: HoldRelay;
  private hasHostFailed = false;
  private wasStoppedBySandbox = false;

  constructor(host: HostConfig, isBatch: boolean, log: Log, profile?: CallTree) {
    this.profile = profile;
    this.host = host;
    this.isBatch = isBatch;
    this.log = (level, text, sandbox) => {
      log(level, text, sandbox);
      this.publisher.dogstatsd?.noteLog(level, text, sandbox);
    };
    this.observed = { host, roster: this.roster, log: this.log, status: () => this.status() };
    this.publisher = new Publisher(this.observed, async (messages) => {
      if (!isBatch) await this.stages.analysis.request("publish", { id: randomUUID(), messages });
    });
    this.available = host.cluster ? new Roster() : this.roster;
    const start = (name: StageName): StageProcess<StageRequests> => new StageProcess(name, this.listenerFor(name));
    this.stages = { input: start("input"), analysis: start("analysis"), output: start("output") };
    this.deployment = new Deployment(this.stages, this.roster, this.log);
    this.holds = new HoldRelay(this.stages, this.roster, host.journal.full_action);
  }

  /** Runs until it is stopped or, in a batch, done. Returns the exit code; throws if it cannot start. */
  async run(): Promise<number> {
    try {
      await Promise.race([this.load().then(() => this.operate()), this.stopping.promise.then(() => this.giveUp())]);
    } finally {
      this.endAdmin?.();
      await Promise.race([this.publisher.stop(), sleep(PARTING_MS)]);
      await Promise.all(STAGES.map((name) => this.stages[name].end()));
    }
    const stopped = [...this.roster.entries.values()].filter(({ stop }) => stop).map(({ plan }) => plan.stage);
    const counted = this.isBatch || this.wasStoppedBySandbox ? new Set(stopped) : [];
    return [...counted].reduce((sum, stage) => sum + STAGE_CODES[stage], Number(this.hasHostFailed));
  }

  stop(): void {
    this.state = "stopping";
    this.stopping.resolve();
    this.reloader?.stop();
  }

  rescan(): void {
    this.reloader?.rescan();
  }

  status(): Status {
    return { ...this.ownStatus(), cluster: this.placement?.describe() };
  }

  private ownStatus(): HostStatus {
    const { host, roster, stages } = this;
    return {
      hostname: host.hostname,
      pid: process.pid,
      state: this.state,
      started_at: new Date(performance.timeOrigin).toISOString(),
      time: new Date().toISOString(),
      sandboxes: describeSandboxes(roster, this.available),
      journals: describeJournals(roster, host.journal.max_size),
      stages: STAGES.map((name) => ({ name, ...stages[name].status })),
    };
  }

  private async load(): Promise<void> {
    const { host, isBatch, available, log } = this;
    if (isBatch && host.cluster) throw new UserError("a cluster has no end to run to; leave out --batch, or [cluster]");
    if (!isBatch) this.reloader = new Reloader(host, available, this.log);
    const { plans, faults, warnings } = await planRun(host);
    for (const warning of warnings) this.log("warn", warning);
    if (faults.length > 0) throw new UserError(faults.join("\n"));
    for (const note of notesOn(host, plans)) this.log("info", note);
    claimDataPath(host.data_path);
    this.endAdmin = await serveAdmin(this.observed);
    this.publisher.start();
    if (plans.length === 0)
      this.log("warn", `${shown(host.run_path)} has no sandboxes in input/, analysis/ or output/`);
    for (const plan of plans) available.enrol(plan);
    if (host.cluster) {
      const { stages, deployment } = this;
      const status = (): HostStatus => abridged(this.ownStatus());
      const { Placement } = await import("../cluster/placement.ts");
      this.placement = await Placement.prepare({ host, available, deployment, stages, log, status });
      for (const plan of plans) if (!isLeased(plan)) this.roster.enrol(plan);
    }
    for (const name of STAGES) {
      const own = this.roster.plans.filter(({ stage }) => stage === name);
      this.stages[name].begin({ ...stageSetup(host, own, isBatch), isProfiled: this.profile !== undefined });
    }
    // Every cursor is placed before any input runs.
    const loadFaults = (await Promise.all(STAGES.map((name) => this.stages[name].request("load")))).flat();
    if (loadFaults.length > 0) throw new UserError(loadFaults.join("\n"));
    if (!isBatch) this.log("info", `running ${plans.length} sandboxes from ${shown(host.run_path)}`);
  }

  /** Each stage is drained and closed before the next, so that what it says last still reaches the outputs. */
  private async operate(): Promise<void> {
    const withdrawals = STAGES.map((name) => this.stages[name].stand("run"));
    this.running.resolve();
    if (this.state === "starting") this.state = "running";
    const stopped = this.stopping.promise;
    const { placement, deployment } = this;
    const membership = placement?.run().catch((error) => this.fail(error));
    if (this.isBatch) {
      const isComplete = await Promise.race([this.order("input", "drain").then(() => true), stopped]);
      if (!isComplete && !this.wasStoppedBySandbox) this.interrupt();
    } else {
      const target = placement ?? deployment;
      await Promise.all([this.reloader!.run((stage, change) => target.change(stage, change)), stopped]);
      await placement?.stop();
    }

    for (const [index, name] of STAGES.entries()) {
      if (name !== "input") {
        const isDrained = await Promise.race([
          this.drain(name).then(() => true),
          stopped.then(() => sleep(PARTING_MS)),
        ]);
        if (this.isBatch && !isDrained) this.interrupt();
      }
      await this.order(name, "close");
      withdrawals[index]!();
    }
    await this.announcing;
    for (const name of STAGES.toReversed()) await this.order(name, "leave");
    placement?.leave();
    if (membership) await Promise.race([membership, sleep(PARTING_MS)]);
  }

  /** A sandbox that is stopped meanwhile makes one more message to drain. */
  private async drain(name: StageName): Promise<void> {
    for (let announced: unknown; announced !== this.announcing; ) {
      announced = this.announcing;
      await announced;
      await this.order(name, "drain");
    }
  }

  /** A stage that has failed for good has been reported, and the others still end in order. */
  private order(name: StageName, request: "drain" | "close" | "leave"): Promise<void> {
    return this.stages[name].request(request).catch(() => {});
  }

  private fail(error: Error): void {
    // While the stages load, the error is thrown instead.
    this.running.promise.then(() => this.log("error", error.message));
    this.hasHostFailed = true;
    this.stop();
  }

  /** Commits can wait for ever, as on a full disk. To end the stages without them is as safe as any crash. */
  private async giveUp(): Promise<void> {
    await sleep(MAX_STOP_MS, undefined, { ref: false });
    this.log(
      "error",
      "the stages could not commit in time, and are ended; the next start goes on from their last commits",
    );
    this.hasHostFailed = true;
  }

  private interrupt(): void {
    if (!this.hasHostFailed) this.log("warn", "stopped before the end; run it again to go on");
    this.hasHostFailed = true;
  }

  private listenerFor(name: StageName): StageListener {
    return {
      log: (level, text, sandbox) => {
        if (sandbox && level === "error") this.roster.noteError(sandbox, text);
        this.log(level, text, sandbox);
      },
      onFatal: (error) => this.fail(error),
      onNews: (news) => {
        if (news.type === "stopped") this.noteStop(news.notice);
        else if (news.type === "loaded") this.deployment.noteLoaded(news.fingerprint);
        else if (news.type === "removed") this.deployment.noteRemoved(name, news.sandbox);
        else if (news.type === "fenced") this.placement!.lose([news.sandbox], "another host has taken over");
        else if (news.type === "profile") this.profile!.add(`${name} stage`, news.stacks);
        else if (news.type === "journal") this.roster.journals.set(name, news.report);
        else if (news.type === "grown") {
          for (const later of STAGES.slice(STAGES.indexOf(name) + 1)) this.stages[later].tell(news);
        } else {
          for (const report of news.reports) this.roster.note(report);
          this.roster.stageMetrics.merge(news.metrics);
        }
        // In a cluster, the one reader of a local journal is its forwarder.
        if (news.type === "reports" && !this.placement) this.holds.tell(name);
      },
    };
  }

  private noteStop(notice: Notice): void {
    const entry = this.roster.entries.get(notice.sandbox)!;
    if (entry.stop?.id === notice.id) return;
    entry.stop = notice;
    this.log("error", describeStop(notice));
    this.announcing = this.announcing.then(() => this.stages.analysis.request("announce", notice)).catch(() => {});
    if (!entry.plan.settings.shutdown_on_terminate) return;
    this.log("error", `stopping the host, because ${notice.sandbox} has shutdown_on_terminate`);
    this.wasStoppedBySandbox = true;
    this.stop();
  }
}
