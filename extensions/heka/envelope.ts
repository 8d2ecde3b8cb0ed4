import { type Fields, get_key, type Header, is_record, parse_json, set_key, type Value } from "hindcast/sandbox";

/** A message whose headers are not yet checked; `inject_message` says what is wrong with any of them. */
export type Envelope = { [header in Header | "Fields"]?: Value };

/**
 * Reads a JSON object whose keys `names` maps to the parts of a message. `strays` has its other keys, if there are any.
 * A string says why the data is no such object.
 */
export function openEnvelope(
  data: string,
  names: { [key: string]: keyof Envelope },
): { envelope: Envelope; strays: Fields | undefined } | string {
  const object = parse_json(data);
  if (!is_record(object)) return "expected a JSON object";
  const envelope: Envelope = {};
  let strays: Fields | undefined;
  for (const key of Object.keys(object)) {
    const part = get_key(names, key);
    if (part !== undefined) envelope[part] = object[key] ?? undefined;
    else {
      strays ??= {};
      set_key(strays, key, object[key]!);
    }
  }
  if (Object.keys(envelope).length > 0) return { envelope, strays };
  return `the object has none of the keys ${Object.keys(names).join(", ")}; any other JSON needs decoders.json`;
}
