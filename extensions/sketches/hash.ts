import { to_base64 } from "hindcast/sandbox";

/** What a sketch can tell apart. An item stands for its text, so `7`, `7n` and `"7"` are one. */
export type Item = string | number | bigint | boolean | Uint8Array;

export const FIRST_SEED = 0x2f6b1d45;
export const SECOND_SEED = 0x7c93a5e1;

export function textOf(item: Item): string {
  if (typeof item === "string") return item;
  if (item instanceof Uint8Array) return to_base64(item);
  if (typeof item === "number" || typeof item === "bigint" || typeof item === "boolean") return String(item);
  const what = item === undefined || item === null ? item : `of type ${typeof item}`;
  throw new TypeError(`the item is ${what}; it must be a string, a number, a boolean or bytes`);
}

/** 32 bits, by MurmurHash3's mixing of each UTF-16 unit. Saved sketches rest on it, so it must never change. */
export function hashText(text: string, seed: number): number {
  let hash = seed;
  for (let at = 0; at < text.length; at++) {
    const unit = Math.imul(text.charCodeAt(at), 0xcc9e2d51);
    hash ^= Math.imul((unit << 15) | (unit >>> 17), 0x1b873593);
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
  }
  return scramble(hash ^ text.length);
}

export function scramble(bits: number): number {
  let mixed = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  mixed ^= mixed >>> 13;
  mixed = Math.imul(mixed, 0xc2b2ae35);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}
