/** Turns what a script threw, or overran, into words that point at the user's own line. */
import { askHost } from "./host.ts";
import { currentSite, hasOverrun, recordOverrun, takeOverrun } from "./meter.ts";
import type { Fault } from "./protocol.ts";

const MAX_REASON = 1000;
const MAX_PLACES = 200;
const STACK_OVERFLOW = /^Maximum call stack size exceeded/;
const REFUSED_ALLOCATION = /allocation failed|^Invalid string length|maximum size exceeded|^Maximum BigInt size/;

const places = new Map<string, string>();

function locate(stack: string, site: number): string | undefined {
  // The host's own modules have no sites, and their lines mean nothing to a user.
  if (site === 0) return undefined;
  const key = `${site}${stack}`;
  let place = places.get(key);
  if (place === undefined) {
    if (places.size >= MAX_PLACES) places.clear();
    place = askHost("locate", { stack, site });
    places.set(key, place);
  }
  return place || undefined;
}

/** The overrun of the call that has just ended, if it had one. */
export function overrunFault(): Fault | undefined {
  const overrun = takeOverrun();
  return overrun && { reason: overrun.reason, where: locate("", overrun.site), isOverrun: true };
}

export function faultOf(thrown: unknown): Fault {
  const site = currentSite();
  const { reason, stack } = hasOverrun() ? { reason: "", stack: "" } : read(thrown);
  return overrunFault() ?? { reason: reason.slice(0, MAX_REASON), where: locate(stack, site) };
}

/** Anything can be thrown, and reading it can run the script's getters. */
function read(thrown: unknown): { reason: string; stack: string } {
  try {
    if (!(thrown instanceof Error)) {
      return { reason: typeof thrown === "object" ? `${JSON.stringify(thrown)}` : String(thrown), stack: "" };
    }
    const message = String(thrown.message);
    if (thrown instanceof RangeError) {
      if (STACK_OVERFLOW.test(message)) recordOverrun("memory_limit", "stack overflow: the recursion is too deep");
      else if (REFUSED_ALLOCATION.test(message)) recordOverrun("memory_limit", message);
    }
    const stack = currentSite() === 0 ? "" : String(thrown.stack);
    const frames = stack.slice(stack.indexOf(message) + message.length).slice(0, 2000);
    return { reason: thrown.name === "Error" ? message : `${thrown.name}: ${message}`, stack: frames };
  } catch {
    return { reason: "something was thrown that cannot be printed", stack: "" };
  }
}

/** Carries a fault that ends the sandbox out of the runtime's own loops. */
export class Fatal {
  readonly fault: Fault;

  constructor(fault: Fault) {
    this.fault = fault;
  }
}
