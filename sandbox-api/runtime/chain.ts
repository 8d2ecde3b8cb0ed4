/** An input's chain: takes records through its decoders and filters into the batch. */
import { describe } from "../message/describe.ts";
import { message_to_json } from "../message/json.ts";
import { type Fields, get_key, type Message, set_key } from "../message/message.ts";
import { normalize, shallowCopy, withDefaults } from "../message/normalize.ts";
import { ObjectView } from "../message/selector.ts";
import { faultOf, overrunFault } from "./fault.ts";
import { runFilter } from "./filtering.ts";
import { type Joined, MessageJoiner } from "./message-joiner.ts";
import { beginCall, hasOverrun } from "./meter.ts";
import { withPlace } from "./overrun.ts";
import { countDrop, counts, write, writer } from "./produce.ts";
import type { Fault, FlushReason, Setup } from "./protocol.ts";
import { scope } from "./scope.ts";
import { gathered, logFailure, makeSteps, Prefixer, type Step, withoutOrigin, withValue } from "./step.ts";
import { dataFor, type EntryPoint } from "./unit.ts";

type Data = string | Uint8Array;

/** A part of a call's data that the decoder has refused. */
type Rejection = [reason: string, data: Data];

/** How much of a record an `error.decode` keeps when the whole would make it too large. */
const EXCERPT = 1024;

export class Chain {
  readonly steps: Step[];
  private readonly setup: Setup;
  private readonly defaultHeaders: Message;
  /** The default headers, with the `source_fields` of the present record. */
  private defaults: Message;
  private origin: Fields | undefined;
  private readonly hostFields: { Fields: Fields } | undefined;
  /** The first step can be handed the record as it is, with no message made for it. */
  private readonly startsWithRecord: boolean;
  /** The only decoder's messages need nothing added, so they go straight into the batch. */
  private readonly writesDirectly: boolean;
  private readonly joiners: (MessageJoiner | undefined)[];
  /** A message may hold more than the record that completed it. */
  private readonly joinsRecords: boolean;
  /** With one step there is no filter to run, so a rejection can be dealt with in the middle of the decoder's call. */
  private readonly rejectDirectly = (reason: string, data: Data): void =>
    this.recoverPart(0, [reason, data], this.defaultHeaders);
  private record: Data = "";
  /** A binary record cannot be a Payload; until a step has decoded it, it waits in this message's Fields[data]. */
  private wrapped: Message | undefined;

  constructor(setup: Setup) {
    this.setup = setup;
    this.steps = makeSteps(setup.steps);
    const { max_record_size } = setup.limits;
    this.joiners = this.steps.map(({ join_lines, unit }) =>
      join_lines ? new MessageJoiner(unit, max_record_size) : undefined,
    );
    this.joinsRecords = this.steps.some(
      ({ join_lines, unit: { spec } }) => join_lines || (spec.kind === "decoder" && spec.joins_records),
    );
    this.defaults = this.defaultHeaders = frozen(normalize(setup.defaultHeaders));
    this.hostFields = Object.keys(setup.hostFields).length > 0 ? { Fields: setup.hostFields } : undefined;
    const first = this.steps[0];
    this.startsWithRecord =
      first?.unit.kind === "decoder" &&
      !first.when &&
      !first.keep_origin &&
      !first.join_lines &&
      first.origin.name === "Payload";
    const addsNothing = !this.hostFields && Object.keys(this.defaults).length === 0 && !first?.prefix && !first?.target;
    this.writesDirectly = this.startsWithRecord && this.steps.length === 1 && addsNothing;
  }

  setOrigin(origin: Fields | undefined): void {
    if (origin === this.origin) return;
    this.origin = origin;
    this.defaults = origin ? frozen(withDefaults({ Fields: origin }, this.defaultHeaders)) : this.defaultHeaders;
  }

  takeRecord(record: Data): void {
    this.record = record;
    if (!this.startsWithRecord) {
      this.pass(0, this.wrap(record));
      return;
    }
    const step = this.steps[0]!;
    const fault = this.decode(0, step.unit.run, dataFor(step.wantsBytes, record), this.defaults);
    if (fault) this.recover(0, withLineEndHint(fault, record), record, this.wrap(record), this.defaults);
  }

  /** For an input script's messages. */
  takeMessage(message: Message): void {
    this.record = message.Payload ?? "";
    this.pass(0, withDefaults(message, shallowCopy(this.defaults)));
  }

  flush(reason: FlushReason): void {
    this.record = "";
    for (const [index, { flush }] of this.steps.entries()) {
      this.decodeJoined(index, this.joiners[index]?.close());
      const fault = flush && this.decode(index, flush, reason, this.defaults);
      if (fault) this.reject(withPlace(fault), "");
    }
  }

  /** Turns a record that cannot be decoded into an `error.decode`. */
  reject(reason: string, data: Data, base: Message = this.defaults): void {
    counts.failures++;
    if (!this.setup.sendsDecodeFailures) return;
    for (const message of this.failureOf(reason, data, base)) {
      try {
        writer.add(this.withHostFields(message), this.setup.limits.max_message_size);
      } catch {
        const excerpt = (message.Fields?.data as Data | undefined)?.slice(0, EXCERPT);
        const Fields = { data: excerpt, truncated: true };
        writer.add({ Type: "error.decode", Payload: message.Payload?.slice(0, EXCERPT), Fields });
      }
    }
  }

  /** The `error.decode`, without the secrets that the chain removes. */
  private failureOf(reason: string, data: Data, base: Message): Message[] {
    let messages = [withDefaults({ Type: "error.decode", Payload: reason, Fields: { data } }, base)];
    for (const step of this.steps) {
      if (step.unit.spec.kind !== "filter" || !step.unit.spec.covers_failures) continue;
      messages = messages.flatMap((message) => {
        const result = runFilter(step, message);
        if (Array.isArray(result)) return result;
        return { Type: "error.decode", Payload: `the record is withheld, as ${step.unit.name} failed on it` };
      });
    }
    return messages;
  }

  private wrap(record: Data): Message {
    if (typeof record === "string") return withDefaults({ Payload: record }, shallowCopy(this.defaults));
    this.wrapped = withDefaults({ Fields: { data: record } }, shallowCopy(this.defaults));
    return this.wrapped;
  }

  private withHostFields(message: Message): Message {
    return this.hostFields ? withDefaults(message, this.hostFields) : message;
  }

  /** Takes a message through step `index` and those after it. */
  private pass(index: number, message: Message): void {
    const step = this.steps[index];
    if (step === undefined) this.emit(message);
    else if (step.when && !step.when(new ObjectView(message))) this.pass(index + 1, message);
    else if (step.unit.kind === "decoder") this.decodeOrigin(index, message);
    else {
      const result = runFilter(step, message);
      if (Array.isArray(result)) for (const passed of result) this.pass(step.next, passed);
      else this.recover(index, result, this.dataOf(message), message, this.defaults);
    }
  }

  private decodeOrigin(index: number, message: Message): void {
    const step = this.steps[index]!;
    const data = this.isWrapped(step, message) ? this.record : step.readOrigin(message);
    const joiner = this.joiners[index];
    if (data === undefined) {
      this.pass(index + 1, message);
    } else if (typeof data !== "string" && !(data instanceof Uint8Array)) {
      const reason = `${step.unit.name} decodes text, and ${step.origin.name} is ${describe(data)}`;
      this.recover(index, { reason }, this.record, message, message);
    } else if (joiner && typeof data === "string") this.decodeJoined(index, joiner.add(data, message));
    else this.decodeData(index, data, message);
  }

  private isWrapped({ origin }: Step, message: Message): boolean {
    return message === this.wrapped && origin.name === "Payload";
  }

  private decodeJoined(index: number, joined: Joined | undefined): void {
    if (joined === undefined) return;
    const { record, first } = joined;
    const { origin } = this.steps[index]!;
    if (typeof record === "object" && "reason" in record)
      this.reject(record.reason, record.data, withoutOrigin(first, origin));
    else this.decodeData(index, record, withValue(first, origin, record));
  }

  private decodeData(index: number, data: Data, message: Message): void {
    const step = this.steps[index]!;
    let base = message;
    if (!step.keep_origin) base = this.isWrapped(step, message) ? this.defaults : withoutOrigin(message, step.origin);
    const fault = this.decode(index, step.unit.run, dataFor(step.wantsBytes, data), base);
    if (fault) this.recover(index, fault, data, message, base);
  }

  /** What the `error.decode` of a message shows: its record, unless that is not all of it. */
  private dataOf(message: Message): Data {
    if (this.record !== "" && !this.joinsRecords) return this.record;
    try {
      return message_to_json(message);
    } catch {
      return message.Payload ?? this.record;
    }
  }

  /** Calls a decoder and passes its messages on. If it fails, none of them count. */
  private decode(index: number, entryPoint: EntryPoint, argument: unknown, base: Message): Fault | undefined {
    const step = this.steps[index]!;
    if (this.writesDirectly && base === this.defaultHeaders) {
      const { count } = writer;
      const fault = this.call(step, entryPoint, argument, base, write, this.rejectDirectly);
      if (fault) writer.truncate(count);
      return fault;
    }
    // What goes into a target must be the decoder's own, also if it builds on the message that it is handed.
    const shown = step.target ? { ...base, Payload: undefined, Fields: undefined } : base;
    const prefixer = step.prefix ? new Prefixer(step.prefix, shown) : undefined;
    const handed = prefixer?.handed ?? (shown === this.defaults ? shown : shallowCopy(shown));
    const results: (Message | Rejection)[] = [];
    const inject = (injected: unknown): void => {
      const message = prefixer ? prefixer.apply(normalize(injected)) : normalize(injected);
      const merged = step.target ? gathered(message, base, step.target) : withDefaults(message, base);
      // What a record says of itself cannot replace what the driver knows of it.
      if (this.origin && merged.Fields !== base.Fields) {
        for (const name of Object.keys(this.origin)) {
          const known = get_key(base.Fields, name);
          if (known !== undefined) set_key(merged.Fields!, name, known);
        }
      }
      results.push(merged.Fields && merged.Fields === base.Fields ? shallowCopy(merged) : merged);
    };
    const fault = this.call(step, entryPoint, argument, handed, inject, (...rejection) => results.push(rejection));
    if (fault) return fault;
    for (const result of results) {
      if (Array.isArray(result)) this.recoverPart(index, result, base);
      else this.pass(step.next, result);
    }
    return undefined;
  }

  private recoverPart(index: number, [reason, data]: Rejection, base: Message): void {
    const { origin } = this.steps[index]!;
    const isBinaryPayload = typeof data !== "string" && origin.header >= 0;
    const message = isBinaryPayload ? withDefaults({ Fields: { data } }, base) : withValue(base, origin, data);
    this.recover(index, { reason }, data, message, base);
  }

  private call(
    step: Step,
    entryPoint: EntryPoint,
    argument: unknown,
    handed: Message,
    inject: (message: unknown) => void,
    reject: (...rejection: Rejection) => void,
  ): Fault | undefined {
    scope.unit = step.unit;
    scope.inject = inject;
    scope.reject = reject;
    beginCall();
    try {
      const result = entryPoint(argument, handed, handed !== this.defaults);
      if (hasOverrun()) return overrunFault();
      if (result instanceof Promise)
        return { reason: `${step.unit.name} returned a promise; a decoder cannot be async` };
      return typeof result === "string" ? { reason: result } : undefined;
    } catch (error) {
      return faultOf(error);
    } finally {
      scope.inject = scope.reject = undefined;
    }
  }

  private recover(index: number, fault: Fault, data: Data, message: Message, base: Message): void {
    const step = this.steps[index]!;
    if (step.log_errors !== "off") {
      for (const { Payload, Fields } of this.failureOf(withPlace(fault), data, {}))
        logFailure(step, Payload, Fields?.data);
    }
    if (step.keepsFailed) this.pass(index + 1, message);
    else if (step.on_error === "drop") countDrop(`${step.unit.name}: on_error`);
    else this.reject(withPlace(fault), data, base);
  }

  private emit(message: Message): void {
    try {
      write(this.withHostFields(message));
    } catch (error) {
      this.reject(faultOf(error).reason, this.dataOf(message));
    }
  }
}

function frozen(message: Message): Message {
  Object.freeze(message.Fields);
  return Object.freeze(message);
}

/** A file whose lines end in a carriage return alone arrives as one record. */
function withLineEndHint(fault: Fault, record: Data): Fault {
  if (typeof record !== "string" || !record.includes("\r") || record.includes("\n")) return fault;
  const hint = String.raw`if its carriage returns end lines, set splitter = { type = "delimiter", delimiter = "\r" }`;
  return { ...fault, reason: `${fault.reason}; ${hint}` };
}
