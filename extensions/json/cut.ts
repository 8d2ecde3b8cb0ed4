import { get_key, is_record, set_key, utf8_prefix, type Value } from "hindcast/sandbox";

/** Compiles one entry of `max_fields_size`. What is absent, or no string, is left alone. */
export function fieldCutter(path: string, maxBytes: number): (parent: Value | undefined) => void {
  // A key may hold dots itself, so the path may go on after any of them.
  const branches = Array.from(path.matchAll(/\./g), ({ index }) => ({
    key: path.slice(0, index),
    cut: fieldCutter(path.slice(index + 1), maxBytes),
  }));
  return (parent) => {
    if (!is_record(parent) && !Array.isArray(parent)) return;
    const members = parent as { [key: string]: Value };
    const value = get_key(members, path);
    if (typeof value === "string") set_key<Value>(members, path, utf8_prefix(value, maxBytes));
    else for (const { key, cut } of branches) cut(get_key(members, key));
  };
}
