/**
 * Saving and restoring what scripts remember. The copy itself is V8's structured clone, made outside the script's heap;
 * this adds the classes, which cloning forgets, and says where a value is that cannot be cloned.
 */
import { set_key } from "../message/message.ts";
import { log } from "./produce.ts";
import type { Snapshot } from "./protocol.ts";

const classNames = new Map<object, string>();
const prototypes = new Map<string, object>();
const warnedOf = new Set<object>();

const OPAQUE = [Date, RegExp, ArrayBuffer, Error, Boolean, Number, String, BigInt];
const UNCLONABLE = [Promise, WeakMap, WeakSet];
const ORDINARY = new Set<unknown>([null, Object.prototype, Array.prototype, Map.prototype, Set.prototype]);

export function registerClass(type: { name: string; prototype: object }, name = type.name): void {
  // A name like "@hindcast/TopK" is a library's, and each module of a chain that imports it has a copy of the class.
  if (!prototypes.has(name)) prototypes.set(name, type.prototype);
  else if (!name.startsWith("@"))
    throw new Error(`two classes are called "${name}"; give one another name in persistent()`);
  classNames.set(type.prototype, name);
}

/** `label` is what the user calls the value. */
export function takeSnapshot(value: object, label: string): Snapshot {
  const instances: Snapshot["instances"] = [];
  const seen = new Set<object>();
  const pending = [value];
  let parent: object | undefined;

  const visit = (child: unknown, key: unknown): void => {
    if (typeof child === "function" || typeof child === "symbol" || UNCLONABLE.some((type) => child instanceof type)) {
      const what = typeof child === "object" ? child?.constructor.name : typeof child;
      throw new TypeError(`${label} cannot be saved: it holds a ${what} under "${String(key)}"`);
    }
    // Only objects that hold objects can close a cycle, and most hold none; that keeps `seen` small.
    if (parent) seen.add(parent);
    parent = undefined;
    pending.push(child as object);
  };
  const consider = (child: unknown, key: unknown): void => {
    const type = typeof child;
    if ((type === "object" && child !== null) || type === "function" || type === "symbol") visit(child, key);
  };

  for (let object = pending.pop(); object !== undefined; object = pending.pop()) {
    if (seen.has(object)) continue;
    const prototype = Object.getPrototypeOf(object);
    if (!ORDINARY.has(prototype)) {
      const name = classNames.get(prototype);
      if (name !== undefined) instances.push([object, name]);
      else if (ArrayBuffer.isView(object) || OPAQUE.some((type) => object instanceof type)) continue;
      else warnOfClass(prototype, label);
    }
    parent = object;
    if (object instanceof Map) {
      object.forEach((child, key) => {
        consider(key, "a key");
        consider(child, key);
      });
    } else if (object instanceof Set || Array.isArray(object)) object.forEach(consider);
    else for (const key of Object.keys(object)) consider(object[key as keyof typeof object], key);
  }
  return { value, instances };
}

function warnOfClass(prototype: object, label: string): void {
  if (warnedOf.has(prototype)) return;
  warnedOf.add(prototype);
  const name = prototype.constructor?.name;
  log("warn", `${label} holds a ${name}, which a restart brings back as a plain object; call persistent(${name})`);
}

export function openSnapshot({ value, instances }: Snapshot): unknown {
  for (const [instance, name] of instances) {
    const prototype = prototypes.get(name);
    if (prototype === undefined) throw new Error(`it holds a ${name}, and the script has no such persistent() class`);
    Object.setPrototypeOf(instance, prototype);
  }
  return value;
}

/** Puts saved contents back into the object that a script exports as `state`. */
export function restoreInto(state: object, saved: unknown): void {
  if (kindOf(state) !== kindOf(saved)) throw new Error(`it is ${kindOf(saved)}, and state is now ${kindOf(state)}`);
  if (state instanceof Map) {
    state.clear();
    for (const [key, value] of saved as Map<unknown, unknown>) state.set(key, value);
  } else if (state instanceof Set) {
    state.clear();
    for (const value of saved as Set<unknown>) state.add(value);
  } else {
    if (Array.isArray(state)) state.length = (saved as unknown[]).length;
    for (const [key, value] of Object.entries(saved as object))
      set_key(state as { [key: string]: unknown }, key, value);
  }
}

function kindOf(value: unknown): string {
  if (value instanceof Map || value instanceof Set) return value instanceof Map ? "a Map" : "a Set";
  return Array.isArray(value) ? "an array" : "an object";
}
