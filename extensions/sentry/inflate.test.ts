import { constants, deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { inflate } from "./inflate.ts";

test("whatever zlib packs comes back, and damage to it is refused or harmless", () => {
  const random = seeded(8);
  const strategies = [constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE];
  for (let round = 0; round < 150; round++) {
    const pieces = Array.from({ length: 20 }, () => Buffer.from(random.bytes(random.below(40))).toString("latin1"));
    const data = Buffer.from(random.text([...pieces, "a".repeat(700)], random.pick([0, 10, 1000])), "latin1");
    const packed = deflateSync(data, { level: random.pick([0, 1, 9]), strategy: random.pick(strategies) });
    expect(data.equals(inflate(packed, data.length))).toBe(true);
    if (data.length > 0) expect(() => inflate(packed, data.length - 1)).toThrow("inflates to more than");
    expect(() => inflate(packed.subarray(0, random.below(packed.length)), 1 << 20)).toThrow(SyntaxError);

    packed[random.below(packed.length)] ^= 1 << random.below(8);
    let outcome;
    try {
      outcome = data.equals(inflate(packed, 1 << 20)) ? "harmless" : "wrong";
    } catch (error) {
      outcome = error.message;
    }
    expect(outcome).toMatch(/^(?:harmless|its? )/);
  }
});
