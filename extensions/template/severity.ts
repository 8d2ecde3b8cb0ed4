/** RFC 5424's names, and what logging libraries call the same levels. */
const USUAL_NAMES = [
  ["0", "emerg", "emergency", "panic"],
  ["1", "alert"],
  ["2", "crit", "critical", "fatal"],
  ["3", "err", "error"],
  ["4", "warn", "warning"],
  ["5", "notice"],
  ["6", "info", "information", "informational"],
  ["7", "debug", "trace"],
];

/** The user's spelling is tried as it is first, so that a map may tell `E` from `e`. */
export function severityReader(severityMap: { [name: string]: number } = {}): (text: string) => number | undefined {
  const exact = new Map(Object.entries(severityMap));
  const folded = new Map(USUAL_NAMES.flatMap((names, severity) => names.map((name) => [name, severity] as const)));
  for (const [name, severity] of exact) folded.set(name.toLowerCase(), severity);
  return (text) => exact.get(text) ?? folded.get(text.trim().toLowerCase());
}
