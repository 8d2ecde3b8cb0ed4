/** Numbers in few characters, so that a column keeps its width. */

function scaled(value: number, step: number, units: string[]): string {
  let unit = 0;
  let amount = value;
  for (; amount >= 999.5 && unit < units.length - 1; unit++) amount /= step;
  return `${Number(amount.toFixed(amount < 100 ? 1 : 0))}${units[unit]}`;
}

export function shortCount(count: number): string {
  return scaled(count, 1000, ["", "k", "M", "G", "T"]);
}

export function shortSize(bytes: number): string {
  return scaled(bytes, 1024, ["", "K", "M", "G", "T"]);
}

export function shortTime(seconds: number): string {
  return scaled(seconds * 1e9, 1000, ["ns", "µs", "ms", "s"]);
}

export function shortAge(seconds: number): string {
  if (seconds < 120) return `${Math.floor(seconds)}s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)}m`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}
