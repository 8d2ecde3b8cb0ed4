/** One step of a chain, and the reshaping of a message before and after a decoder. */
import { compileMatcher, type Matcher } from "../matcher/compile.ts";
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
import type { StepSetup } from "./protocol.ts";
import { type EntryPoint, exported, isBinary, type Unit, units } from "./unit.ts";

export interface Step extends Omit<StepSetup, "unit" | "when" | "field"> {
  unit: Unit;
  when: Matcher | undefined;
  origin: Selector;
  readOrigin(message: Message): Value | undefined;
  wantsBytes: boolean;
  flush: EntryPoint | undefined;
}

export function makeStep({ field, ...setup }: StepSetup): Step {
  const unit = units[setup.unit]!;
  return {
    ...setup,
    unit,
    when: setup.when === undefined ? undefined : compileMatcher(setup.when),
    origin: parseSelector(field),
    readOrigin: message_reader(field),
    wantsBytes: isBinary(unit),
    flush: exported(unit, "flush"),
  };
}

/** A copy of the message without the header or field that a step decodes. */
export function withoutOrigin(message: Message, origin: Selector): Message {
  const copy = shallowCopy(message);
  if (origin.header >= 0) delete copy[origin.name as Header];
  else if (copy.Fields && origin.arrayIndex === undefined) remove(copy.Fields, origin.name);
  return copy;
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
