/** One more than the largest hash. */
export const HASH_RANGE = 2 ** 48;

/**
 * Spreads texts evenly; it keeps no secret. Samples and the ids of split messages rest on it, on every host and after
 * every upgrade, so it must never change.
 */
export function hashOf(text: string): number {
  let high = 0x811c9dc5;
  let low = text.length;
  for (let at = 0; at < text.length; at++) {
    high = Math.imul(high ^ text.charCodeAt(at), 0x01000193);
    low = Math.imul(low ^ (low >>> 15) ^ high, 0x9e3779b1);
  }
  return avalanche(high ^ avalanche(low)) * 2 ** 16 + (avalanche(low) >>> 16);
}

function avalanche(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
