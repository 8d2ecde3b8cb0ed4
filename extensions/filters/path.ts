/** Finds and changes nested values. They may be shared with other messages, so a change copies what lies on its way. */
import { type Fields, get_key, is_record, set_key, type Value } from "hindcast/sandbox";

export type Path = string[];

export function childOf(parent: Value | undefined, key: string): Value | undefined {
  if (Array.isArray(parent)) return /^\d+$/.test(key) ? parent[Number(key)] : undefined;
  return is_record(parent) ? get_key(parent, key) : undefined;
}

/** Every value that a dotted name may mean, since keys may hold dots too. The first is the one that a matcher reads. */
export function pathsTo(parent: Value | undefined, name: string): Path[] {
  const paths = childOf(parent, name) === undefined ? [] : [[name]];
  for (let dot = name.indexOf("."); dot >= 0; dot = name.indexOf(".", dot + 1)) {
    const key = name.slice(0, dot);
    const child = childOf(parent, key);
    if (child !== undefined) for (const rest of pathsTo(child, name.slice(dot + 1))) paths.push([key, ...rest]);
  }
  return paths;
}

/** Where a new value goes: as deep as there are tables for its name. */
export function newPath(parent: Fields, name: string): Path {
  for (let dot = name.indexOf("."); dot >= 0; dot = name.indexOf(".", dot + 1)) {
    const child = get_key(parent, name.slice(0, dot));
    if (is_record(child)) return [name.slice(0, dot), ...newPath(child, name.slice(dot + 1))];
  }
  return [name];
}

/** Without a value it removes. An array's element then becomes `null`, so that the others keep their names. */
export function putAt(parent: Fields | Value[], path: Path, value: Value | undefined, depth = 0): void {
  const key = path[depth]!;
  let child = value;
  if (depth < path.length - 1) {
    const shared = childOf(parent, key) as Fields | Value[];
    child = Array.isArray(shared) ? [...shared] : { ...shared };
    putAt(child, path, value, depth + 1);
  }
  if (Array.isArray(parent)) parent[Number(key)] = child ?? null;
  else if (child === undefined) delete parent[key];
  else set_key(parent, key, child);
}
