import { to_json } from "../../sandbox-api/message/json.ts";
import { MAX_DEPTH, set_key, type Value } from "../../sandbox-api/message/message.ts";

/** Objects may be shared many times over, so a small state can be an enormous tree. */
const MAX_CHARACTERS = 32 << 20;

/** A script's state for people to read. What lies in a cycle, too deep or beyond all measure is "…". */
export function stateAsJson(state: unknown): string {
  const ancestors = new Set<object>();
  let left = MAX_CHARACTERS;

  const plain = (value: unknown): Value => {
    left -= 8 + (typeof value === "string" ? value.length : 0);
    if (left < 0) return "…";
    if (typeof value !== "object" || value === null) return (value ?? null) as Value;
    if (value instanceof Date) return value.toJSON();
    if (value instanceof RegExp || value instanceof Error) return String(value);
    if (ancestors.has(value) || ancestors.size >= MAX_DEPTH) return "…";
    ancestors.add(value);
    const isList = Array.isArray(value) || value instanceof Set || (ArrayBuffer.isView(value) && "length" in value);
    const result = isList ? listOf(value as Iterable<unknown>) : tableOf(value);
    ancestors.delete(value);
    return result;
  };

  const listOf = (items: Iterable<unknown>): Value => {
    const list: Value[] = [];
    for (const item of items) if (list.push(plain(item)) && left < 0) break;
    return list;
  };

  const tableOf = (object: object): Value => {
    const table: { [key: string]: Value } = {};
    for (const [key, item] of object instanceof Map ? object : Object.entries(object)) {
      const name = plain(key);
      set_key(table, typeof name === "string" ? name : to_json(name), plain(item));
      if (left < 0) break;
    }
    return table;
  };

  return to_json(plain(state));
}
