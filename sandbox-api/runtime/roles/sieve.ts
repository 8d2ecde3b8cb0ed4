import type { BatchReader } from "../../batch/reader.ts";
import { compileMatcher, type Matcher } from "../../matcher/compile.ts";
import type { Message } from "../../message/message.ts";
import { type MessageView, ObjectView } from "../../message/selector.ts";
import { Fatal } from "../fault.ts";
import { runFilter } from "../filtering.ts";
import { beginCall } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { countDrop, counts, fail } from "../produce.ts";
import type { Setup } from "../protocol.ts";
import { makeStep, type Step } from "../step.ts";

const NONE: MessageView[] = [];

/** An output's matcher and filters: what of a journal's message reaches its encoder or script. */
export class Sieve {
  private readonly steps: Step[];
  private matches: Matcher = () => true;

  constructor(setup: Setup) {
    this.steps = setup.steps.map(makeStep);
  }

  select(matcher: string): void {
    this.matches = compileMatcher(matcher);
  }

  sift(reader: BatchReader, hasMatched = false): MessageView[] {
    beginCall();
    if (!hasMatched && !this.matches(reader)) return NONE;
    counts.processed++;
    if (this.steps.length === 0) return [reader];
    const original = reader.message();
    const { Uuid, Timestamp, Logger, Hostname, Severity } = original;
    let messages = [original];
    for (const step of this.steps) messages = messages.flatMap((message) => filter(step, message));
    return messages.map((message) => new ObjectView({ Uuid, Timestamp, Logger, Hostname, Severity, ...message }));
  }
}

function filter(step: Step, message: Message): Message[] {
  if (step.when && !step.when(new ObjectView(message))) return [message];
  const result = runFilter(step, message);
  if (Array.isArray(result)) return result;
  if (result.isOverrun) throw new Fatal(result);
  if (step.on_error === "keep") return [message];
  if (step.on_error === "drop") countDrop(`${step.unit.name}: on_error`);
  else fail(withPlace(result));
  return [];
}
