/** A stage's sandboxes, as they come, are replaced and go. */
import type { Plan } from "../plan/plan.ts";
import type { Change } from "./protocol.ts";
import type { Sandbox } from "./sandbox.ts";
import { send } from "./serve.ts";
import type { Stage, StageKind } from "./stage.ts";

/** Loading takes far more memory than idling, and malloc keeps much of what it has once had. */
const LOADS_AT_ONCE = 4;

export class Crew {
  private readonly kind: StageKind<Sandbox>;
  private readonly stage: Stage;
  private readonly sandboxes = new Map<string, Sandbox>();

  constructor(kind: StageKind<Sandbox>, stage: Stage) {
    this.kind = kind;
    this.stage = stage;
    for (const plan of stage.setup.plans) this.sandboxes.set(plan.name, kind.create(plan, stage));
  }

  get all(): Sandbox[] {
    return [...this.sandboxes.values()];
  }

  /** Loads those that the stage began with, and returns the faults of their configs. */
  async load(): Promise<string[]> {
    const faults: string[] = [];
    const queue = this.all.values();
    const loadSome = async (): Promise<void> => {
      for (const sandbox of queue) faults.push(...(await sandbox.load()));
    };
    await Promise.all(Array.from({ length: LOADS_AT_ONCE }, loadSome));
    return faults;
  }

  /** Returns, by name, the faults of the new versions that do not load. */
  async change({ plans = [], removed = [], adopted = [], released = [] }: Change): Promise<Map<string, string>> {
    const faults = new Map<string, string>();
    // One that is renamed must let go of its port or its file first.
    await Promise.all([...removed, ...released].map((name) => this.remove(name, removed.includes(name))));
    await Promise.all([...plans.map((plan) => this.replace(plan, faults)), ...adopted.map((plan) => this.adopt(plan))]);
    return faults;
  }

  private async adopt(plan: Plan): Promise<void> {
    if (this.sandboxes.has(plan.name)) return;
    const sandbox = this.kind.create(plan, this.stage);
    send({ type: "loaded", fingerprint: plan.fingerprint });
    for (const fault of await sandbox.load()) this.stage.log("error", fault);
    this.sandboxes.set(plan.name, sandbox);
    sandbox.start();
  }

  /** One that only moves to another host gets no last tick. */
  private async remove(name: string, isFinal: boolean): Promise<void> {
    const sandbox = this.sandboxes.get(name);
    if (!sandbox) return;
    await sandbox.halt();
    if (isFinal) await this.kind.finish?.([sandbox], this.stage);
    await this.stage.cluster?.release(name);
    this.dismiss(sandbox);
    this.sandboxes.delete(name);
    send({ type: "removed", sandbox: name });
  }

  /** The old version commits and ends, and the new one starts from that commit, exactly as it would after a restart. */
  private async replace(plan: Plan, faults: Map<string, string>): Promise<void> {
    const old = this.sandboxes.get(plan.name);
    if (old?.plan.fingerprint === plan.fingerprint && !old.isStopped) return;
    await old?.halt();
    if (old) this.dismiss(old);
    let sandbox = this.kind.create(plan, this.stage);
    const fault = await sandbox.tryToLoad();
    if (fault === undefined) send({ type: "loaded", fingerprint: plan.fingerprint });
    else {
      faults.set(plan.name, fault);
      if (!old || old.isStopped) return;
      sandbox = this.kind.create(old.plan, this.stage);
      await sandbox.load();
    }
    this.sandboxes.set(plan.name, sandbox);
    sandbox.start();
  }

  private dismiss(sandbox: Sandbox): void {
    sandbox.dispose();
    send({ type: "reports", reports: [sandbox.report()] });
  }
}
