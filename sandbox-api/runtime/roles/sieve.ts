import type { BatchReader } from "../../batch/reader.ts";
import { compileMatcher, type Matcher } from "../../matcher/compile.ts";
import type { Message } from "../../message/message.ts";
import { type MessageView, ObjectView } from "../../message/selector.ts";
import { Fatal } from "../fault.ts";
import { runFilter } from "../filtering.ts";
import { beginCall } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { countDrop, counts } from "../produce.ts";
import type { Failure, Setup } from "../protocol.ts";
import { logFailure, makeSteps, type Step } from "../step.ts";

const NONE: MessageView[] = [];

/** An output's matcher and filters: what of a journal's message reaches its encoder or script. */
export class Sieve {
  private readonly steps: Step[];
  private matches: Matcher = () => true;
  /** Why a filter has failed on the current message, or on one that was made of it. */
  private reason: string | undefined;

  constructor(setup: Setup) {
    this.steps = makeSteps(setup.steps);
  }

  select(matcher: string): void {
    this.matches = compileMatcher(matcher);
  }

  /** A message on which a filter fails is added to `failures`, once. */
  sift(reader: BatchReader, index: number, failures: Failure[], hasMatched = false): MessageView[] {
    beginCall();
    reader.seek(index);
    if (!hasMatched && !this.matches(reader)) return NONE;
    counts.processed++;
    if (this.steps.length === 0) return [reader];
    const original = reader.message();
    const { Uuid, Timestamp, Logger, Hostname, Severity } = original;
    const passed = this.pass(0, original);
    if (this.reason !== undefined) {
      counts.failures++;
      failures.push([index, this.reason]);
      this.reason = undefined;
    }
    return passed.map((message) => new ObjectView({ Uuid, Timestamp, Logger, Hostname, Severity, ...message }));
  }

  private pass(index: number, message: Message): Message[] {
    const step = this.steps[index];
    if (step === undefined) return [message];
    if (step.when && !step.when(new ObjectView(message))) return this.pass(index + 1, message);
    const result = runFilter(step, message);
    if (Array.isArray(result)) return result.flatMap((passed) => this.pass(step.next, passed));
    if (result.isOverrun) throw new Fatal(result);
    if (step.log_errors !== "off") logFailure(step, withPlace(result), message.Uuid);
    if (step.keepsFailed) return this.pass(index + 1, message);
    if (step.on_error === "drop") countDrop(`${step.unit.name}: on_error`);
    else this.reason ??= withPlace(result);
    return [];
  }
}
