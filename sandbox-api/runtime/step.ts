/** One step of a chain, and the reshaping of a message before and after a decoder. */
import { compileMatcher, type Matcher } from "../matcher/compile.ts";
import { to_json } from "../message/json.ts";
import {
  type FieldNote,
  type Fields,
  get_key,
  type Header,
  is_record,
  type Message,
  set_key,
  type Value,
} from "../message/message.ts";
import { shallowCopy } from "../message/normalize.ts";
import { annotate, field_note } from "../message/notes.ts";
import { message_reader, parseSelector, type Selector } from "../message/selector.ts";
import { log } from "./produce.ts";
import type { StepSetup } from "./protocol.ts";
import { type EntryPoint, exported, isBinary, type Unit, units } from "./unit.ts";

export interface Step extends Omit<StepSetup, "unit" | "when" | "field" | "target"> {
  unit: Unit;
  when: Matcher | undefined;
  origin: Selector;
  readOrigin(message: Message): Value | undefined;
  target: Selector | undefined;
  wantsBytes: boolean;
  flush: EntryPoint | undefined;
  /** The step that gets this one's messages: the first that is no alternative to it. */
  next: number;
  /** When it fails, the message goes on as it was. */
  keepsFailed: boolean;
}

const DECODER_DEFAULTS = { field: "Payload", keep_origin: false, prefix: "", target: undefined, join_lines: false };

export function makeSteps(setups: StepSetup[]): Step[] {
  return setups.map((setup, index) => {
    const unit = units[setup.unit]!;
    // A filter would ignore these, and its user would think that it touches one field alone.
    for (const [key, value] of Object.entries(unit.kind === "filter" ? DECODER_DEFAULTS : {})) {
      if (setup[key as keyof StepSetup] === value) continue;
      throw new Error(
        `step ${index + 1} of the chain sets ${key}, which is for decoders, and ${unit.name} is a filter`,
      );
    }
    let last = index;
    while (setups[last]?.on_error === "try_next") last++;
    return {
      ...setup,
      unit,
      when: setup.when === undefined ? undefined : compileMatcher(setup.when),
      origin: parseSelector(setup.field),
      readOrigin: message_reader(setup.field),
      target: setup.target === undefined ? undefined : parseSelector(setup.target),
      wantsBytes: isBinary(unit),
      flush: exported(unit, "flush"),
      next: last + 1,
      keepsFailed: setup.on_error === "keep" || setup.on_error === "try_next",
    };
  });
}

/** For a step's `log_errors`. As JSON, the data cannot forge a line of the log. */
export function logFailure({ unit, log_errors }: Step, reason: string | undefined, data: Value | undefined): void {
  const shown = log_errors === "data" && data !== undefined ? `; data: ${to_json(data)}` : "";
  log("warn", `${unit.name} failed: ${reason?.replace(/[\r\n]+/g, " ")}${shown}`);
}

/** A copy of the message without the header or field that a step decodes. */
export function withoutOrigin(message: Message, origin: Selector): Message {
  const copy = shallowCopy(message);
  if (origin.header >= 0) delete copy[origin.name as Header];
  else if (copy.Fields && origin.arrayIndex === undefined) remove(copy.Fields, origin.name);
  return copy;
}

/** A copy of the message in which a header or field has this value. */
export function withValue(message: Message, { header, name }: Selector, value: Value): Message {
  if (header >= 0) return { ...shallowCopy(message), [name]: value };
  return { ...message, Fields: assign({ ...message.Fields }, name, value) };
}

/** A decoder's message over `base`, with its fields, or else its text, gathered in one field. */
export function gathered({ Fields = {}, ...headers }: Message, base: Message, target: Selector): Message {
  const { Payload, ...others } = headers;
  if (Payload !== undefined && Object.keys(Fields).length === 0)
    return withValue({ ...base, ...others }, target, Payload);
  return withValue({ ...base, ...headers }, target, Fields);
}

/** Nested objects are shared with the original message, so those on the path are copied. */
function remove(object: Fields, path: string): boolean {
  if (Object.hasOwn(object, path)) return delete object[path];
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const child = get_key(object, path.slice(0, dot));
    const copy = is_record(child) ? { ...child } : undefined;
    if (copy && remove(copy, path.slice(dot + 1))) {
      set_key<Value>(object, path.slice(0, dot), copy);
      return true;
    }
  }
  return false;
}

/** Dots reach into the nested objects that there are, and make no new ones. */
function assign(object: Fields, path: string, value: Value): Fields {
  for (let dot = Object.hasOwn(object, path) ? -1 : path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const child = get_key(object, path.slice(0, dot));
    if (!is_record(child)) continue;
    set_key<Value>(object, path.slice(0, dot), assign({ ...child }, path.slice(dot + 1), value));
    return object;
  }
  set_key(object, path, value);
  return object;
}

/**
 * Prefixes the fields that a decoder adds. A decoder may build its message on the one that it was handed, or make a
 * fresh one that happens to repeat a name; only by watching whether it looks at the earlier fields can we tell.
 */
export class Prefixer {
  readonly handed: Message;
  private readonly prefix: string;
  private readonly earlier: Fields | undefined;
  private hasLooked = false;

  constructor(prefix: string, base: Message) {
    this.prefix = prefix;
    this.earlier = base.Fields;
    let fields = base.Fields && { ...base.Fields };
    const get = (): Fields | undefined => {
      this.hasLooked = true;
      return fields;
    };
    const set = (value: Fields): void => {
      fields = value;
    };
    this.handed = Object.defineProperty({ ...base }, "Fields", { get, set, enumerable: true, configurable: true });
  }

  apply(message: Message): Message {
    if (!message.Fields) return message;
    const fields: Fields = {};
    const notes: { [name: string]: FieldNote } = {};
    for (const [name, value] of Object.entries(message.Fields)) {
      if (this.hasLooked && get_key(this.earlier, name) === value) continue;
      const note = field_note(message.Fields, name);
      set_key(fields, this.prefix + name, value);
      if (note) set_key(notes, this.prefix + name, note);
    }
    return { ...message, Fields: Object.keys(notes).length > 0 ? annotate(fields, notes) : fields };
  }
}
