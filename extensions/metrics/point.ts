/** What the encoders take from a message: its tags, and its values under flat names. */
import { place_of, text_of, value_reader } from "@hindcast/template";
import { is_record, type Message, type Option, option, type Value } from "hindcast/sandbox";
import { MAX_VALUES, textBudget } from "./limits.ts";
import { BILLION, inUnits } from "./numbers.ts";

export type Scalar = string | number | bigint | boolean | Uint8Array;

export function tagsOption(names: string[]): Option<string[]> {
  const doc = "Headers and fields to write as tags, besides what is in the table `Fields[tags]`.";
  return option.list(doc, option.string("A name, such as `Hostname` or `status`."), { default: names });
}

/** The entries of `Fields[tags]`. A tag with no value is `true`, and one with several is there once for each. */
export function ownTags(message: Message): [string, Value][] {
  const tags = message.Fields?.tags;
  const entries: [string, Value][] = [];
  if (!is_record(tags)) return entries;
  for (const name of Object.keys(tags)) {
    const value = tags[name]!;
    for (const item of Array.isArray(value) ? value : [value]) {
      if (entries.push([name, item]) > MAX_VALUES) throw new RangeError(`the message has more than ${MAX_VALUES} tags`);
    }
  }
  return entries;
}

/**
 * For formats that want tags sorted, with one value each and none empty. Names are told apart once they are written,
 * since two may be written alike.
 */
export function tagWriter(
  names: string[],
  separator: string,
  write: { name(text: string): string; value(text: string): string },
): (message: Message) => string {
  const readers = names.map((name) => [place_of(name).name, value_reader(name)] as const);
  return (message) => {
    const spend = textBudget();
    const tags = new Map<string, string>();
    for (const [name, value] of [
      ...ownTags(message),
      ...readers.map(([name, read]) => [name, read(message)] as const),
    ]) {
      const text = text_of(value);
      if (name !== "" && text !== "") tags.set(spend(write.name(name)), spend(write.value(text)));
    }
    return [...tags.keys()]
      .sort()
      .map((name) => `${separator}${name}=${tags.get(name)}`)
      .join("");
  };
}

/**
 * Visits each scalar in the named headers and fields, or else in all the fields that are not written in another way.
 * A nested one is named as in a matcher, with dots.
 */
export function scalarWalker(
  names: string[] | undefined,
  tagNames: string[],
): (message: Message, visit: (name: string, value: Scalar) => void) => void {
  const readers = names?.map((name) => [place_of(name).name, value_reader(name)] as const);
  const tagged = new Set(names ? [] : tagNames.map((name) => place_of(name).name));
  const longestTag = Math.max(0, ...tagNames.map((name) => name.length));

  return (message, visit) => {
    const walk = (name: string, value: Value | undefined): void => {
      // Looking a name up copies it, which a long one over many values cannot afford.
      if (value === undefined || value === null || (name.length <= longestTag && tagged.has(name))) return;
      if (Array.isArray(value)) for (let at = 0; at < value.length; at++) walk(`${name}.${at}`, value[at]);
      else if (is_record(value)) for (const key of Object.keys(value)) walk(`${name}.${key}`, value[key]);
      else visit(name, value);
    };
    if (readers) {
      for (const [name, read] of readers) walk(name, read(message));
      return;
    }
    const { Fields = {}, Timestamp = 0n } = message;
    for (const name of Object.keys(Fields)) {
      const value = Fields[name];
      const isTime = name === "timestamp" && value === Number(inUnits(Timestamp, BILLION));
      if (!isTime && !(name === "tags" && is_record(value))) walk(name, value);
    }
  };
}
