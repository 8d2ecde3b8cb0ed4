import type { StampedBatch } from "../../sandbox-api/batch/layout.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { AlertMemory } from "../../sandbox-api/runtime/alerts.ts";
import type { Methods, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { errorOf, SandboxFault, tampered } from "../isolate/fault.ts";
import { Isolate } from "../isolate/isolate.ts";
import { withScriptConfig } from "../isolate/script-config.ts";
import { causeOf, UserError } from "../user-error.ts";
import { Session } from "./session.ts";
import { stateAsJson } from "./state-json.ts";
import type { Step } from "./trial.ts";

/** The default `Logger` of the messages that a step gives. */
const GIVER = "input.test";

interface Saved {
  state: Snapshot | undefined;
  clock: bigint | undefined;
  alerts: AlertMemory | undefined;
}

/** A trial of an analysis, or of an output's matcher, filters and encoder. */
export class ReaderSession extends Session<Saved> {
  private readonly isAnalysis = this.plan.stage === "analysis";
  private isolate: Isolate | undefined;
  private hasState = false;
  private clock: bigint | undefined;
  private alerts: AlertMemory | undefined;

  dispose(): void {
    this.isolate?.dispose();
  }

  protected async load(saved: Saved | undefined): Promise<void> {
    const { plan } = this;
    if (plan.setup.role === "outputScript") throw new UserError("an output script needs io, which only a host has");
    this.isolate = new Isolate(plan, this.owner);
    const { value, fault, logs } = await this.isolate.load();
    this.note(logs);
    if (fault) throw errorOf(fault, plan);
    this.hasState = value!.hasState;
    this.clock = saved?.clock;
    this.alerts = saved?.alerts;
    const problem = saved?.state && (await this.call("restore", saved.state));
    if (problem !== undefined) throw new UserError(`its saved state cannot be used: ${problem}`);
    const { message_matcher, ticker_interval } = withScriptConfig(plan, value!.config);
    await this.call("select", { matcher: message_matcher!, tickerInterval: ticker_interval, alerts: this.alerts });
  }

  protected async save(): Promise<Saved> {
    const fault = await this.isolate!.retentionFault();
    if (fault) throw new SandboxFault(fault);
    const state = this.hasState && this.plan.settings.preserve_data ? await this.call("snapshot") : undefined;
    return { state, clock: this.clock, alerts: this.alerts };
  }

  protected async take(step: Step): Promise<boolean> {
    if (step.type === "messages") await this.give(step.messages);
    else if (step.type === "batch") await this.read(unshared(step.batch), step.from ?? 0);
    else if (step.type === "tick" && this.isAnalysis) await this.tick(step.ns, step.shutdown ?? false);
    else if (step.type !== "state") return false;
    else if (this.hasState) this.outcome.state = stateAsJson((await this.call("snapshot"))?.value);
    return true;
  }

  private async give(messages: NewMessage[]): Promise<void> {
    const writer = new BatchWriter();
    for (const [index, message] of messages.entries()) {
      try {
        writer.add(message, this.plan.setup.limits.max_message_size);
      } catch (error) {
        throw new UserError(`message ${index + 1} cannot be given to it: ${causeOf(error)}`);
      }
      // A batch lies in the script's heap, so these are no larger than a journal's.
      if (writer.size >= 1 << 18 || index === messages.length - 1)
        await this.read(this.stamp(writer.take()!, GIVER), 0);
    }
  }

  private async read(batch: StampedBatch, first: number): Promise<void> {
    for (let from = first; from < batch.ends.length; ) {
      const next = this.isAnalysis ? await this.analyze(batch, from) : await this.encode(batch, from);
      if (!(next > from)) throw tampered();
      from = next;
    }
  }

  private async analyze(batch: StampedBatch, from: number): Promise<number> {
    const { next, clock, alerts } = await this.call("analyze", { batch, from, onMessageTime: true, clock: this.clock });
    this.clock = clock;
    this.alerts = alerts ?? this.alerts;
    return next;
  }

  private async encode(batch: StampedBatch, from: number): Promise<number> {
    const { next, records, failures } = await this.call("encode", { batch, from });
    for (const record of records) this.outcome.encoded.push(record);
    this.note(failures.map(([, reason]) => ["error", reason]));
    return next;
  }

  private async tick(given: bigint | undefined, shutdown: boolean): Promise<void> {
    const ns = given ?? this.clock ?? BigInt(this.fixedTime ?? Date.now()) * 1_000_000n;
    if (given !== undefined && (this.clock === undefined || given > this.clock)) this.clock = given;
    this.alerts = (await this.call("tick", { ns, shutdown })) ?? this.alerts;
  }

  private async call<Name extends keyof Methods>(
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<ReturnType<Methods[Name]>> {
    const reply = await this.isolate!.call(method, ...argument);
    this.gather(reply);
    if (reply.fault) throw new SandboxFault(reply.fault);
    return reply.value!;
  }
}

/** Arrays that arrive from another process all lie in one buffer, which would cross into the isolate with each. */
function unshared(batch: StampedBatch): StampedBatch {
  return { ...batch, ends: batch.ends.slice(), keys: batch.keys.slice(), cells: batch.cells.slice() };
}
