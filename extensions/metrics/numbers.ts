import type { Value } from "hindcast/sandbox";

export const BILLION = 1_000_000_000n;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const LONG_INTEGER = /^[+-]?\d{16,20}$/;
const SECONDS = /^(\d{1,10})(?:\.(\d{1,9})\d*)?$/;

/** A finite decimal number. A 64-bit counter keeps all its digits. */
export function parseMetric(text: string): number | bigint | undefined {
  const number = DECIMAL.test(text) ? Number(text) : Number.NaN;
  if (!Number.isFinite(number)) return undefined;
  return !Number.isSafeInteger(number) && LONG_INTEGER.test(text) ? BigInt(text) : number;
}

export function isMetric(value: Value | undefined): value is number | bigint {
  return typeof value === "bigint" || Number.isFinite(value);
}

/** Seconds since 1970 as nanoseconds, if a `Timestamp` can hold them. */
export function parseSeconds(text: string): bigint | undefined {
  const match = SECONDS.exec(text);
  const ns = match ? BigInt(match[1] + (match[2] ?? "").padEnd(9, "0")) : undefined;
  return ns !== undefined && ns < 1n << 63n ? ns : undefined;
}

/** Rounds down, also before 1970. */
export function inUnits(ns: bigint, unit: bigint): bigint {
  return ns / unit - (ns % unit < 0n ? 1n : 0n);
}
