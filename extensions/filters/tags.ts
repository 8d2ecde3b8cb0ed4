/** Tags are the keys of a table, because a matcher can ask a table for a key and cannot search an array. */
import { text_of } from "@hindcast/template";
import { type Fields, is_record, OptionError, option, type Value } from "hindcast/sandbox";
import { type Filtered, slotOf } from "./slot.ts";

export const TAGS_FIELD = option.string("The field that holds the tags.", { default: "tags" });

export interface Tags {
  of(message: Message): Fields;
  add(message: Filtered): void;
}

export function compileTags({ field, add_tag }: { field: string; add_tag: string[] }): Tags {
  const slot = slotOf(field, "field");
  if (slot.isHeader) throw new OptionError("field", `field: ${field} is a header, which cannot hold tags`);
  const added = tableOf(add_tag);
  const of = (message: Message): Fields => tableOf(slot.read(message));
  return { of, add: (message) => slot.write(message, { ...of(message), ...added }) };
}

/** A sender's own tags may be a list or a single word. */
function tableOf(tags: Value | undefined): Fields {
  if (is_record(tags)) return tags;
  if (tags === undefined || tags === null) return {};
  return Object.fromEntries((Array.isArray(tags) ? tags : [tags]).map((tag) => [text_of(tag), true]));
}
