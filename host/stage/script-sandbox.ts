/** A sandbox that lives in one isolate for as long as it runs, and may have `state` there; or in one for each worker. */
import type { Loaded, Methods, Reply, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { errorOf, SandboxFault } from "../isolate/fault.ts";
import { Isolate } from "../isolate/isolate.ts";
import { serialize } from "../journal/saved.ts";
import type { Plan } from "../plan/plan.ts";
import { causeOf } from "../user-error.ts";
import { Sandbox } from "./sandbox.ts";

const STATE_KEY = /^state(?: (\d+))?$/;

function stateKey(worker: number): string {
  return worker === 0 ? "state" : `state ${worker}`;
}

export abstract class ScriptSandbox extends Sandbox {
  /** How many analyses the messages of the present call will have passed. */
  protected loops = 0;
  /** By worker. */
  protected readonly keepsState: boolean[] = [];
  private readonly isolates: Isolate[] = [];

  protected loadScript(): Promise<Loaded> {
    return this.loadWorker(0, this.plan);
  }

  protected async loadWorker(worker: number, plan: Plan): Promise<Loaded> {
    const isolate = new Isolate(plan, this.owner);
    this.isolates[worker] = isolate;
    const { value, fault, logs } = await isolate.load();
    this.print(logs);
    if (fault) throw errorOf(fault, plan);
    this.keepsState[worker] = value!.hasState && plan.settings.preserve_data;
    // A version that exports no state leaves the saved one for a later version. It may be only half written.
    const problem = this.saved.has(stateKey(worker)) && value!.hasState ? await this.restore(worker) : undefined;
    if (problem === undefined) {
      // An idle script would keep the garbage of its loading for ever.
      await isolate.call("collectGarbage", true);
      return value!;
    }
    await this.setAside(stateKey(worker), problem);
    // Part of it may have been put back.
    isolate.dispose();
    return this.loadWorker(worker, plan);
  }

  /** Sets aside the saved state of this worker and of each one after it. */
  protected async setStatesAside(firstWorker: number, reason: string): Promise<void> {
    for (const key of [...this.saved.keys()]) {
      const match = STATE_KEY.exec(key);
      if (match && Number(match[1] ?? 0) >= firstWorker) await this.setAside(key, reason);
    }
  }

  protected call<Name extends keyof Methods>(
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<ReturnType<Methods[Name]>> {
    return this.callWorker(0, method, ...argument);
  }

  protected async callWorker<Name extends keyof Methods>(
    worker: number,
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<ReturnType<Methods[Name]>> {
    const { value, fault } = await this.begin(worker, method, ...argument);
    if (fault) throw new SandboxFault(fault);
    return value!;
  }

  /** For a call that may wait for `io`. Its reply may be pending, and has requests that only an `IoSession` heeds. */
  protected async begin<Name extends keyof Methods>(
    worker: number,
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<Reply<ReturnType<Methods[Name]>>> {
    const reply = await this.isolates[worker]!.call(method, ...argument);
    if (reply.fault && !reply.isPending) {
      this.print(reply.logs);
      throw new SandboxFault(reply.fault);
    }
    this.gather(reply, this.loops);
    return reply;
  }

  protected async checkMemory(): Promise<void> {
    for (const isolate of this.isolates) {
      const fault = await isolate.retentionFault();
      if (fault) throw new SandboxFault(fault);
    }
  }

  /** The script's state, for a commit. A script that holds more than its `memory_limit` commits nothing. */
  protected async savedState(): Promise<[string, Uint8Array][]> {
    await this.checkMemory();
    const entries: [string, Uint8Array][] = [];
    for (const [worker, isKept] of this.keepsState.entries()) {
      if (isKept) entries.push(...this.stateEntries(await this.callWorker(worker, "snapshot"), worker));
    }
    return entries;
  }

  protected stateEntries(snapshot: Snapshot | undefined, worker = 0): [string, Uint8Array][] {
    return this.keepsState[worker] && snapshot ? [[stateKey(worker), serialize(snapshot)]] : [];
  }

  protected release(): void {
    for (const isolate of this.isolates) isolate.dispose();
  }

  /** Returns why it cannot be done, if it cannot. */
  private async restore(worker: number): Promise<string | undefined> {
    if (!this.keepsState[worker]) return "preserve_data is off";
    let snapshot: Snapshot;
    try {
      snapshot = this.read<Snapshot>(stateKey(worker))!;
    } catch (error) {
      return causeOf(error);
    }
    const problem = await this.callWorker(worker, "restore", snapshot);
    if (problem === undefined) this.saved.delete(stateKey(worker));
    return problem;
  }
}
