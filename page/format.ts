const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const FULL = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 4,
  maximumFractionDigits: 0,
  roundingPriority: "morePrecision",
});
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export function compact(value: number): string {
  return COMPACT.format(value);
}

export function full(value: number): string {
  return FULL.format(value);
}

export function counted(count: number, noun: string): string {
  return `${full(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${SMALL.format(bytes / 1024 ** power)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

const UNITS: [number, string][] = [
  [86_400, "d"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
  [1e-3, "ms"],
  [1e-6, "µs"],
];

export function duration(seconds: number): string {
  const [length, unit] = UNITS.find(([least]) => seconds >= least) ?? UNITS.at(seconds === 0 ? 3 : -1)!;
  return `${length >= 60 ? Math.round(seconds / length) : SMALL.format(seconds / length)} ${unit}`;
}

/** From RFC 3339 in UTC, which is how the page shows every time. */
export function moment(time: string, decimals = 0): string {
  return time.slice(0, decimals > 0 ? 20 + decimals : 19).replace("T", " ");
}
