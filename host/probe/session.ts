/** The probe's end of one trial: what every kind of sandbox does in it. */
import type { Batch, StampedBatch } from "../../sandbox-api/batch/layout.ts";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { message_to_json } from "../../sandbox-api/message/json.ts";
import type { Fault, Produce } from "../../sandbox-api/runtime/protocol.ts";
import { SandboxFault, tampered } from "../isolate/fault.ts";
import type { IsolateOwner } from "../isolate/isolate.ts";
import { stamp } from "../journal/codec.ts";
import { isSound } from "../journal/inspect-batch.ts";
import { deserialize, serialize } from "../journal/saved.ts";
import { logLinesIn } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import { masked } from "../plan/secrets.ts";
import { addTotals } from "../stage/totals.ts";
import { UserError } from "../user-error.ts";
import { COUNTED_UUID, noOutcome, type Outcome, type Step, type TrialAnswer, type TrialRequest } from "./trial.ts";

/** With this much gathered it answers, and is asked again for the steps that are left. */
const ENOUGH_BYTES = 16 << 20;

export interface Circumstances {
  plan: Plan;
  hostname: string;
  /** Why it killed an earlier process. */
  verdict: Fault | undefined;
  onWedged(): void;
}

export abstract class Session<Saved = unknown> {
  protected readonly plan: Plan;
  protected readonly owner: IsolateOwner;
  protected outcome: Outcome = noOutcome();
  protected fixedTime: number | undefined;
  private readonly circumstances: Circumstances;
  private isLoaded = false;
  private stampedCount = 0;

  constructor(circumstances: Circumstances) {
    this.plan = circumstances.plan;
    this.circumstances = circumstances;
    this.owner = {
      onWedged: circumstances.onWedged,
      onRejection: (reason) => {
        this.outcome.failures++;
        this.note([["error", `a promise was rejected and nothing handled it: ${reason}`]]);
      },
    };
  }

  abstract dispose(): void;
  /** In a new isolate. */
  protected abstract load(saved: Saved | undefined): Promise<void>;
  protected abstract save(): Promise<Saved>;
  /** Returns false for a step that is not for this kind of sandbox. */
  protected abstract take(step: Step): Promise<boolean>;

  async answer({ steps, memory, fixedTime }: TrialRequest): Promise<TrialAnswer> {
    const outcomes: Outcome[] = [];
    let size = 0;
    this.fixedTime = fixedTime;
    try {
      for (const step of steps) {
        if (size >= ENOUGH_BYTES) break;
        this.outcome = noOutcome();
        outcomes.push(this.outcome);
        if (!this.isLoaded) await this.resume(memory);
        if (step.type === "restart") await this.resume(await this.remember());
        else if (!(await this.take(step))) throw new UserError(`an ${this.plan.stage} takes no step "${step.type}"`);
        size += this.outcome.encoded.reduce((sum, record) => sum + record.length, this.outcome.json.length);
      }
      return { outcomes, memory: await this.remember() };
    } catch (error) {
      if (!(error instanceof SandboxFault || error instanceof UserError)) throw error;
      this.outcome.stopped = masked(error.message, this.plan.secrets);
      this.dispose();
      return { outcomes, memory: undefined };
    }
  }

  protected gather({ batch, counts, logs }: Produce): void {
    this.note(logs);
    addTotals(this.outcome, counts);
    if (!batch) return;
    if (!isSound(batch, this.plan.setup)) throw tampered();
    const reader = new BatchReader(this.stamp(batch, this.plan.name));
    for (let index = 0; index < reader.count; index++) {
      this.outcome.json += `${message_to_json(reader.seek(index).message())}\n`;
    }
    this.outcome.injected += reader.count;
  }

  protected note(logs: Produce["logs"]): void {
    for (const [level, text] of logLinesIn(logs)) this.outcome.logs.push([level, masked(text, this.plan.secrets)]);
  }

  protected stamp(batch: Batch, sandbox: string): StampedBatch {
    const stamped = stamp(batch, { sandbox, hostname: this.circumstances.hostname, loops: 0 });
    if (this.fixedTime === undefined) return stamped;
    const uuid = COUNTED_UUID + (this.stampedCount + 1).toString(16).padStart(12, "0");
    this.stampedCount += batch.ends.length;
    return { ...stamped, origin: { ...stamped.origin, time: this.fixedTime, uuid } };
  }

  private async remember(): Promise<Uint8Array> {
    return serialize([await this.save(), this.stampedCount]);
  }

  private async resume(memory: Uint8Array | undefined): Promise<void> {
    const { verdict } = this.circumstances;
    if (this.plan.scriptError) throw new UserError(this.plan.scriptError);
    if (verdict) throw new SandboxFault(verdict);
    const [saved, stampedCount] = memory ? deserialize<[Saved, number]>(memory) : [undefined, 0];
    this.stampedCount = stampedCount;
    this.dispose();
    await this.load(saved);
    this.isLoaded = true;
  }
}
