/** Times come and go as nanoseconds and lengths as seconds. Inside, both are whole milliseconds, which a double holds. */
import { check_number } from "@hindcast/sketches";

/** Nanoseconds since 1970, as in `Timestamp`. */
export type Time = bigint | number;

const MAX_SECONDS = 1e10;

export function millisecondsOf(time: Time): number {
  if (typeof time === "bigint") return Number((time < 0n ? time - 999_999n : time) / 1_000_000n);
  if (Number.isFinite(time)) return millisecondsOf(BigInt(Math.floor(time)));
  throw new TypeError(
    `the time is ${String(time)}; it must be nanoseconds since 1970, as in read_message("Timestamp")`,
  );
}

export function nanosecondsOf(milliseconds: number): bigint {
  return BigInt(milliseconds) * 1_000_000n;
}

export function lengthOf(name: string, seconds: number, min = 0.001): number {
  return Math.round(check_number(name, seconds, min, MAX_SECONDS) * 1000);
}
