/** Field values of every kind, with the awkward ones well represented. */
import { set_key } from "../../sandbox-api/library.ts";

const PIECES = ["a", "s", "i1", "n", "b", " ", '"', "\\", "\n", "\0", "é", "語", "🚀", "[", "{", "1234567890123456"];
const KEYS = ["", "a", "b.c", "0", "__proto__", "constructor", "toJSON", "Type", "語"];
const JSON_SCALARS = [
  null,
  true,
  false,
  0,
  -1,
  0.1,
  1e21,
  5e-324,
  2 ** 53 - 1,
  2n ** 53n + 1n,
  -(2n ** 63n),
  2n ** 64n,
];
const OTHER_SCALARS = [-0, Number.NaN, Infinity, -Infinity, 5n, 2 ** 60, "\ud83d", "x\ude80"];

/** With `isJson`, only what comes back from JSON as it was. */
export function randomValue(random, isJson = false, depth = 3) {
  const kind = random.below(depth > 0 ? 6 : 4);
  if (kind === 4) return Array.from({ length: random.below(4) }, () => randomValue(random, isJson, depth - 1));
  if (kind === 5) return randomFields(random, isJson, depth - 1);
  if (kind === 0) return random.text(PIECES, 5);
  if (kind === 1 || isJson) return random.pick(JSON_SCALARS);
  return kind === 2 ? random.pick(OTHER_SCALARS) : random.bytes(random.below(6));
}

export function randomFields(random, isJson = false, depth = 3) {
  const fields = {};
  for (let count = random.below(5); count > 0; count--) {
    set_key(fields, random.pick(KEYS), randomValue(random, isJson, depth));
  }
  return fields;
}

/** `depth` arrays, one inside the other. */
export function nested(depth, innermost = 1) {
  return depth === 0 ? innermost : [nested(depth - 1, innermost)];
}
