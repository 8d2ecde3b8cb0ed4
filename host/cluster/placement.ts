/**
 * In a cluster, this stands between the run directory and the stages. Inputs pass straight through. Any other sandbox runs
 * here only while this host has its lease.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { ClusterStatus, HostStatus } from "../admin/status.ts";
import type { HostConfig } from "../config/host-config.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { type Log, throttled } from "../log.ts";
import { configNameOf, type Plan } from "../plan/plan.ts";
import type { Change } from "../stage/protocol.ts";
import type { Deployment, StageProcesses } from "../supervisor/deployment.ts";
import type { Roster } from "../supervisor/roster.ts";
import { causeOf, UserError } from "../user-error.ts";
import { Wakeup } from "../wakeup.ts";
import { Connection } from "./connection.ts";
import { describeDifferences, entryOf, fullActionsOf, type Hosts, peersOf } from "./hosts.ts";
import { Janitor } from "./janitor.ts";
import { isLeased } from "./keys.ts";
import { Member, type Standing } from "./member.ts";
import { copiesOf } from "./names.ts";
import { Registry } from "./registry.ts";
import { prepareToJoin } from "./seeding.ts";

const ROUNDS_PER_LEASE = 12;
const JANITOR_MS = 3000;

export interface Surroundings {
  host: HostConfig;
  /** The sandboxes of the run directory. The deployment's roster has those that run here. */
  available: Roster;
  deployment: Deployment;
  stages: StageProcesses;
  log: Log;
  status(): HostStatus;
}

export class Placement {
  private readonly id: string;
  private readonly host: HostConfig;
  private readonly available: Roster;
  private readonly deployment: Deployment;
  private readonly stages: StageProcesses;
  private readonly status: () => HostStatus;
  private readonly log: Log;
  private readonly wakeup = new Wakeup();
  /** Leases that a stage is about to use, or is using. */
  private readonly inUse = new Map<string, number>();
  /** As of the latest round. */
  private standing: Standing | undefined;
  private changes: Promise<unknown> = Promise.resolve();
  private isAdjusting = false;
  private phase: "running" | "stopping" | "leaving" = "running";
  private differences = "";
  private renewedAt = -Infinity;

  private constructor(id: string, { host, available, deployment, stages, log, status }: Surroundings) {
    this.id = id;
    this.host = host;
    this.available = available;
    this.deployment = deployment;
    this.stages = stages;
    this.status = status;
    this.log = log;
  }

  static async prepare(surroundings: Surroundings): Promise<Placement> {
    const { host, available, log } = surroundings;
    const readers = available.plans.filter(({ stage }) => stage !== "input").map(({ name }) => name);
    return new Placement(await prepareToJoin(host, readers, log), surroundings);
  }

  /** Resolves when it has left the cluster. It throws a fault that trying again cannot mend. */
  async run(): Promise<void> {
    const config = this.host.cluster!;
    const leaseMs = config.lease * 1000;
    const log = throttled(this.log);
    const connection = await Connection.insistently(config, log);
    const member = new Member(this.id, await connection.insist(() => Registry.create(connection)), leaseMs);
    for (const stage of ["analysis", "output"] as const) {
      const own = this.available.plans.filter((plan) => plan.stage === stage);
      await this.stages[stage].request(
        "seed",
        new Map(own.map((plan) => [plan.name, this.copiesOf(plan).map(({ name }) => name)])),
      );
    }
    this.keepTidy(new Janitor(connection, this.host.journal), log);
    // A host that cannot renew its leases stops its work before another takes it up. The lanes are safe either way.
    const expiry = setTimeout(() => this.lose([...this.inUse.keys()], "the cluster is out of reach"), leaseMs * 0.9);
    for (let hasJoined = false; ; await this.wakeup.wait(leaseMs / ROUNDS_PER_LEASE)) {
      const { phase } = this;
      try {
        const running = new Set(phase === "leaving" ? [] : this.inUse.keys());
        const entry = entryOf(this.host, this.leasedPlans(), this.status());
        this.standing = await member.round({ entry, running, isLeaving: phase !== "running" });
        expiry.refresh();
        this.renewedAt = performance.now();
      } catch (error) {
        if (error instanceof UserError) throw error;
        log("debug", `cannot renew this host's leases: ${causeOf(error)}`);
        if (phase !== "leaving") continue;
      }
      if (phase === "leaving") break;
      if (!hasJoined) {
        hasJoined = true;
        this.log("info", `joined the cluster "${config.name}"`);
        for (const stage of STAGES) this.stages[stage].stand("join");
      }
      this.follow(this.standing!);
    }
    clearTimeout(expiry);
    await connection.nats.close();
  }

  describe(): ClusterStatus {
    const { name, lease } = this.host.cluster!;
    const peers = peersOf(this.standing?.hosts ?? new Map(), this.id);
    return { name, connected: performance.now() - this.renewedAt < (lease * 1000) / 2, peers };
  }

  /** It takes no more leases. Resolves when no change is under way. */
  async stop(): Promise<void> {
    this.phase = "stopping";
    await this.changes;
  }

  /** Only once the stages have ended. Other hosts need not wait for its leases to run out. */
  leave(): void {
    this.phase = "leaving";
    this.wakeup.raise();
  }

  /** The run directory has changed. */
  change(stage: StageName, { plans = [], removed = [] }: Change): Promise<Map<string, string>> {
    return this.inTurn(async () => {
      const { available, deployment } = this;
      const here = deployment.roster.plans;
      const versions = plans.flatMap((plan) => {
        if (!isLeased(plan)) return plan;
        return this.copiesOf(plan).flatMap((copy) => {
          const lease = here.find(({ name }) => name === copy.name)?.lease;
          return lease ? { ...copy, lease } : [];
        });
      });
      const touched = new Set([...removed, ...plans.map(({ name }) => name)]);
      const gone = here.filter(
        (plan) => touched.has(configNameOf(plan.name)) && !versions.some(({ name }) => name === plan.name),
      );
      const refused = await deployment.change(stage, { plans: versions, removed: gone.map(({ name }) => name) });
      const faults = new Map([...refused].map(([name, fault]) => [configNameOf(name), fault]));
      for (const { name } of [...gone, ...versions.filter(({ lease }) => !lease)]) this.inUse.delete(name);
      for (const name of removed) available.entries.delete(name);
      for (const plan of plans) if (!faults.has(plan.name)) available.enrol(plan);
      this.wakeup.raise();
      return faults;
    });
  }

  lose(names: string[], reason: string): void {
    if (names.length === 0) return;
    this.log("warn", `${reason}, so this host stops running ${names.join(", ")}`);
    for (const name of names) this.inUse.delete(name);
    this.deployment.evict(names);
  }

  private follow({ leases, hosts }: Standing): void {
    const lost = [...this.inUse].filter(([name, epoch]) => leases.get(name)?.epoch !== epoch);
    this.lose(
      lost.map(([name]) => name),
      "its leases have passed to others",
    );
    this.reportDifferences(hosts);
    if (this.isAdjusting) return;
    this.isAdjusting = true;
    // Rounds go on meanwhile: a sandbox may take seconds to load or to halt.
    this.inTurn(() => this.adjust())
      .catch((error) => this.log("debug", causeOf(error)))
      .finally(() => {
        this.isAdjusting = false;
      });
  }

  private async adjust(): Promise<void> {
    for (const stage of STAGES.toReversed()) {
      if (this.phase !== "running") return;
      const { leases, surplus } = this.standing!;
      const own = this.leasedPlans().filter((plan) => plan.stage === stage);
      const released = own.map(({ name }) => name).filter((name) => surplus.includes(name) && this.inUse.has(name));
      const adopted = own
        .filter(({ name }) => leases.has(name) && !surplus.includes(name) && !this.inUse.has(name))
        .map((plan) => ({ ...plan, lease: leases.get(plan.name)! }));
      if (adopted.length + released.length === 0) continue;
      for (const { name, lease } of adopted) this.inUse.set(name, lease.epoch);
      await this.deployment.change(stage, { adopted, released });
      for (const name of released) this.inUse.delete(name);
      this.wakeup.raise();
    }
  }

  private leasedPlans(): Plan[] {
    return this.available.plans.filter(isLeased).flatMap((plan) => this.copiesOf(plan));
  }

  private copiesOf(plan: Plan): Plan[] {
    return copiesOf(plan, this.host.cluster!.partitions);
  }

  private reportDifferences(hosts: Hosts): void {
    const text = describeDifferences(hosts, this.id);
    if (text !== this.differences) this.log(text ? "warn" : "info", text || "all hosts have the same sandboxes again");
    this.differences = text;
  }

  private async keepTidy(janitor: Janitor, log: Log): Promise<void> {
    for (; this.phase === "running"; await sleep(JANITOR_MS, 0, { ref: false })) {
      const hosts = this.standing?.hosts;
      if (!hosts || [...hosts.keys()].sort()[0] !== this.id) continue;
      await janitor
        .round(fullActionsOf(hosts))
        .catch((error) => log("debug", `cannot trim the cluster's journals: ${causeOf(error)}`));
    }
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const done = this.changes.then(action);
    this.changes = done.catch(() => {});
    return done;
  }
}
