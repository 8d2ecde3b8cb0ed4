const NS_PER_SECOND = 1_000_000_000n;

/** `ns`, if it fits the 64 bits of a `Timestamp`: the years 1678 to 2261. */
export function inRange(ns: bigint | undefined): bigint | undefined {
  return ns !== undefined && BigInt.asIntN(64, ns) === ns ? ns : undefined;
}

export function nanosecondsOf(seconds: number, fraction: number): bigint | undefined {
  const whole = BigInt(seconds) * NS_PER_SECOND;
  return inRange(fraction === 0 ? whole : whole + BigInt(fraction));
}

/** The digits after a decimal point, as nanoseconds. Those past the ninth are cut off. */
export function fractionOf(digits: string): number {
  return digits.length > 9 ? +digits.slice(0, 9) : +digits * 10 ** (9 - digits.length);
}

/** Rounds towards the past, which `/` does not do before 1970. */
export function floorDivide(ns: bigint, unit: bigint): bigint {
  return ns < 0n ? (ns - unit + 1n) / unit : ns / unit;
}
