/** Checks of what a class is given. Each returns the value, or throws an error that names it. */

export function check_number(name: string, value: number, min: number, max: number): number {
  if (typeof value === "number" && value >= min && value <= max) return value;
  throw new RangeError(`${name} is ${shown(value)}; it must be a number from ${min} to ${max}`);
}

export function check_whole(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(`${name} is ${shown(value)}; it must be a whole number from ${min} to ${max}`);
}

export function check_alike<T>(name: string, own: T, other: T): T {
  if (own === other) return own;
  throw new RangeError(`cannot merge: ${name} is ${shown(own)} in one and ${shown(other)} in the other`);
}

export function checkFinite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new TypeError(`cannot add ${shown(value)}; it must be a finite number`);
}

function shown(value: unknown): string {
  if (typeof value === "bigint") return `${value}n`;
  return typeof value === "string" ? JSON.stringify(value.slice(0, 60)) : String(value);
}
