import type { HostCalls } from "./protocol.ts";

/** The one isolated-vm `Reference` inside the isolate. Whoever holds it can leave the sandbox. */
export interface HostReference {
  applySyncPromise(receiver: undefined, args: unknown[], options: object): unknown;
}

const parseJson = JSON.parse;
let send: (name: string, argument: unknown) => unknown;

/**
 * A script can put getters on `Object.prototype`. So the method is bound before any script runs, the options inherit
 * nothing, and only a string is accepted in return.
 */
export function connectHost(reference: HostReference): void {
  const apply = reference.applySyncPromise.bind(reference);
  const options = { __proto__: null, arguments: { __proto__: null, copy: true } };
  send = (name, argument) => apply(undefined, [name, argument], options);
}

export function askHost<Name extends keyof HostCalls>(
  name: Name,
  argument: Parameters<HostCalls[Name]>[0],
): ReturnType<HostCalls[Name]> {
  const answer = send(name, argument);
  const [value, error] = parseJson(typeof answer === "string" ? answer : '[null, "the host gave no answer"]');
  if (error) throw new Error(error);
  return value;
}
