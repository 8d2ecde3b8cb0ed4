/** The same numbers for the same seed, so that a failure can be repeated. */
export function seeded(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  const pick = (items) => items[below(items.length)];
  /** Up to `maxCount` of the pieces, joined. */
  const text = (pieces, maxCount) => Array.from({ length: below(maxCount + 1) }, () => pick(pieces)).join("");
  return {
    next,
    below,
    pick,
    text,
    /** The text with a few characters at one place replaced by a few of the pieces. */
    damaged(whole, pieces) {
      const at = below(whole.length);
      return whole.slice(0, at) + text(pieces, 2) + whole.slice(at + below(4));
    },
    bytes: (length) => Uint8Array.from({ length }, () => below(256)),
  };
}
