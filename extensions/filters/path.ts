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

/** Every value whose dotted name begins with the prefix, and that lies in no other such value. */
export function pathsFrom(parent: Value | undefined, prefix: string): Path[] {
  if (!is_record(parent) && !Array.isArray(parent)) return [];
  const paths: Path[] = [];
  for (const key of Object.keys(parent)) if (key.startsWith(prefix)) paths.push([key]);
  for (let dot = prefix.indexOf("."); dot >= 0; dot = prefix.indexOf(".", dot + 1)) {
    const key = prefix.slice(0, dot);
    for (const rest of pathsFrom(childOf(parent, key), prefix.slice(dot + 1))) paths.push([key, ...rest]);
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
    child = copyOf(childOf(parent, key));
    putAt(child, path, value, depth + 1);
  }
  if (Array.isArray(parent)) parent[Number(key)] = child ?? null;
  else if (child === undefined) delete parent[key];
  else set_key(parent, key, child);
}

/** As `putAt` without a value for each path, but a table that loses many keys is copied only once. */
export function removeAll(parent: Fields | Value[], paths: Path[], depth = 0): void {
  for (const [key, below] of Map.groupBy(paths, (path) => path[depth]!)) {
    let child: Fields | Value[] | undefined;
    if (below.every((path) => path.length > depth + 1)) {
      child = copyOf(childOf(parent, key));
      removeAll(child, below, depth + 1);
    }
    putAt(parent, [key], child);
  }
}

function copyOf(shared: Value | undefined): Fields | Value[] {
  return Array.isArray(shared) ? [...shared] : { ...(shared as Fields) };
}
