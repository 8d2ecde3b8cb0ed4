/** Time since 1970. It is read as decimal digits, since arithmetic on doubles would invent nanoseconds. */
import { inRange } from "./nanoseconds.ts";

export const EPOCH_PATTERN = "-?\\d{1,19}(?:\\.\\d{1,30})?";

const DECIMAL = /^([+-]?)(\d{1,19})(?:\.(\d{1,30}))?(?:[eE]([+-]?\d\d?))?$/;

/** Reads a count of `10 ** scale` nanoseconds. With no scale, the unit is told from the size. */
export function parseEpoch(text: string, scale?: number): bigint | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const digits = match[2]! + (match[3] ?? "");
  const length = match[2]!.length + +(match[4] ?? 0) + (scale ?? scaleOf(Math.abs(+text)));
  return length <= 0 ? 0n : inRange(BigInt(match[1] + digits.slice(0, length).padEnd(length, "0")));
}

/** Right for every time from March 1973 on. */
function scaleOf(size: number): number {
  return size < 1e11 ? 9 : size < 1e14 ? 6 : size < 1e17 ? 3 : 0;
}
