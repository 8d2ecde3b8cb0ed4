/** The instruction counter, and what makes an overrun stick. */
import { CALLS, EARLIER_SITE, FUEL, LOW_FUEL, SITE, TANK, TASK } from "./control.ts";
import { type LimitKey, overrunText } from "./overrun.ts";
import type { Limits } from "./protocol.ts";

/** What unwinds a script that has overrun. Counted code checks the meter in each `catch` and `finally`. */
const OVERRUN = Object.freeze({ __proto__: null });

/** Only ever indexed: calling a method on it would hand it to a script that has replaced that method. */
let control: Int32Array;
let limits: Limits;
let firstTank = TANK;
let fullReserve = 0;
let reserve = 0;
let overrun: { key: LimitKey; detail: string | undefined; site: number } | undefined;

export function attachMeter(block: Int32Array): void {
  control = block;
}

export function setLimits(newLimits: Limits): void {
  limits = newLimits;
  const instructions = limits.instruction_limit || Infinity;
  firstTank = Math.min(instructions, TANK);
  fullReserve = instructions - firstTank;
}

/** Gives counted code its view of the meter, as its first two arguments. */
export function runCounted(code: (...args: unknown[]) => unknown, third?: unknown, fourth?: unknown): unknown {
  return code(control, refuel, third, fourth);
}

/** Starts the instruction and time limits afresh. */
export function beginCall(): void {
  markFuel();
  control[FUEL] = overrun === undefined ? firstTank : -1;
  if (control[SITE] !== 0) control[EARLIER_SITE] = control[SITE]!;
  control[SITE] = 0;
  control[CALLS]!++;
  reserve = fullReserve;
}

/** Fuel below zero is the sign of an overrun of any limit. */
function markFuel(): void {
  const left = control[FUEL]!;
  if (left < control[LOW_FUEL]! && left >= 0) control[LOW_FUEL] = left;
}

export function beginTask(task: number): void {
  control[TASK] = task;
}

export function currentSite(): number {
  return control[SITE]!;
}

/** After an awaited `io` call, the script is at the statement that made it. */
export function resumeAt(site: number): void {
  control[SITE] = site;
}

/** Called by counted code whenever the fuel is below zero. */
function refuel(): void {
  if (overrun === undefined) control[LOW_FUEL] = 0;
  if (overrun !== undefined || reserve <= 0) exceed("instruction_limit");
  // biome-ignore lint/complexity/useMathMinMax: a script can replace Math.min
  const tank = reserve < TANK ? reserve : TANK;
  reserve -= tank;
  control[FUEL] = tank - 1;
}

export function recordOverrun(key: LimitKey, detail?: string): void {
  overrun ??= { key, detail, site: control[SITE]! };
  markFuel();
  control[FUEL] = -1;
}

export function exceed(key: LimitKey, detail?: string): never {
  recordOverrun(key, detail);
  throw OVERRUN;
}

export function hasOverrun(): boolean {
  return overrun !== undefined;
}

/** The overrun, if there was one. Afterwards counted code runs again. */
export function takeOverrun(): { reason: string; site: number } | undefined {
  if (overrun === undefined) return undefined;
  const { key, detail, site } = overrun;
  overrun = undefined;
  return { reason: overrunText(key, limits, detail), site };
}
