import { describe } from "../message/describe.ts";
import type { Message } from "../message/message.ts";
import { normalize, shallowCopy } from "../message/normalize.ts";
import { ObjectView } from "../message/selector.ts";
import { faultOf, overrunFault } from "./fault.ts";
import { beginCall } from "./meter.ts";
import { countDrop } from "./produce.ts";
import type { Fault } from "./protocol.ts";
import { scope } from "./scope.ts";
import type { Step } from "./step.ts";

/** Runs one filter: the messages that it passes on, or why it failed. */
export function runFilter({ unit, keepsFailed }: Step, original: Message): Message[] | Fault {
  const message = keepsFailed ? shallowCopy(original) : original;
  message.Fields ??= {};
  scope.unit = unit;
  scope.view = new ObjectView(message);
  scope.inject = scope.dropReason = undefined;
  beginCall();
  try {
    const result = unit.run(message);
    if (typeof result !== "object") {
      throw new TypeError(`filter returned ${describe(result)}; it must return the message, a list of them, or null`);
    }
    const messages = result === null ? [] : Array.isArray(result) ? result.map(normalize) : [normalize(result)];
    const overrun = overrunFault();
    if (overrun) return overrun;
    if (messages.length === 0) countDrop(scope.dropReason ? `${unit.name}: ${scope.dropReason}` : unit.name);
    return messages;
  } catch (error) {
    return faultOf(error);
  } finally {
    scope.view = undefined;
  }
}
