/**
 * The control block: a few 32-bit integers in memory that an isolate shares with its stage. The stage can read it while
 * the isolate runs, and after it has died.
 */

/** Instructions left. Counted code takes one off at each loop turn and function entry. */
export const FUEL = 0;
/** The statement of the user's code that began last, as `siteOf` packs it; 0 for none. */
export const SITE = 1;
/** Goes up at each call of an entry point, so that the stage can tell one long call from many short ones. */
export const CALLS = 2;
/** Which piece of a chunk's decoding is under way; see `DecodeWork.refusals`. */
export const TASK = 3;
/** The last `SITE` of the latest call that had one. */
export const EARLIER_SITE = 4;
/** The least `FUEL` that a call has ended with, since the stage last raised it. */
export const LOW_FUEL = 5;

/** The most fuel that a call has at once. A higher `instruction_limit` is given in several fillings. */
export const TANK = 1 << 30;

export const CONTROL_BYTES = 6 * Int32Array.BYTES_PER_ELEMENT;

const LINE_BITS = 22;

export function siteOf(unit: number, line: number): number {
  return (unit << LINE_BITS) | line;
}

export function unpackSite(site: number): { unit: number; line: number } {
  return { unit: site >>> LINE_BITS, line: site & ((1 << LINE_BITS) - 1) };
}
