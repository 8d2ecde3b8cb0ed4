/** A sandbox that lives in one isolate for as long as it runs, and may have `state` there. */
import type { Loaded, Methods, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { errorOf, SandboxFault } from "../isolate/fault.ts";
import { Isolate } from "../isolate/isolate.ts";
import { serialize } from "../journal/saved.ts";
import { causeOf } from "../user-error.ts";
import { Sandbox } from "./sandbox.ts";

export const STATE = "state";

export abstract class ScriptSandbox extends Sandbox {
  /** How many analyses the messages of the present call will have passed. */
  protected loops = 0;
  protected keepsState = false;
  private isolate: Isolate | undefined;

  protected async loadScript(): Promise<Loaded> {
    this.isolate = new Isolate(this.plan, this.owner);
    const { value, fault, logs } = await this.isolate.load();
    this.print(logs);
    if (fault) throw errorOf(fault, this.plan);
    this.keepsState = value!.hasState && this.plan.settings.preserve_data;
    // A version that exports no state leaves the saved one for a later version. It may be only half written.
    const problem = this.saved.has(STATE) && value!.hasState ? await this.restore() : undefined;
    if (problem === undefined) return value!;
    await this.setAside(STATE, problem);
    // Part of it may have been put back.
    this.release();
    return this.loadScript();
  }

  protected async call<Name extends keyof Methods>(
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<ReturnType<Methods[Name]>> {
    const reply = await this.isolate!.call(method, ...argument);
    if (reply.fault) {
      this.print(reply.logs);
      throw new SandboxFault(reply.fault);
    }
    this.gather(reply, this.loops);
    return reply.value!;
  }

  /** The script's state, for a commit. A script that holds more than its `memory_limit` commits nothing. */
  protected async savedState(): Promise<[string, Uint8Array][]> {
    const fault = await this.isolate!.retentionFault();
    if (fault) throw new SandboxFault(fault);
    return this.stateEntries(this.keepsState ? await this.call("snapshot") : undefined);
  }

  protected stateEntries(snapshot: Snapshot | undefined): [string, Uint8Array][] {
    return this.keepsState && snapshot ? [[STATE, serialize(snapshot)]] : [];
  }

  protected release(): void {
    this.isolate?.dispose();
  }

  /** Returns why it cannot be done, if it cannot. */
  private async restore(): Promise<string | undefined> {
    if (!this.keepsState) return "preserve_data is off";
    let snapshot: Snapshot;
    try {
      snapshot = this.read<Snapshot>(STATE)!;
    } catch (error) {
      return causeOf(error);
    }
    const problem = await this.call("restore", snapshot);
    if (problem === undefined) this.saved.delete(STATE);
    return problem;
  }
}
