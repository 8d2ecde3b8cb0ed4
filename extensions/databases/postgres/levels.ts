/** The word after the prefix, as in `ERROR:  `. */

const SEVERITIES = new Map(
  Object.entries({ PANIC: 0, FATAL: 2, ERROR: 3, WARNING: 4, NOTICE: 5, INFO: 6, LOG: 6, DEBUG: 7 }),
);

/** These add to the report before them. */
const SEQUELS = ["DETAIL", "HINT", "QUERY", "CONTEXT", "LOCATION", "STATEMENT", "BACKTRACE"];

/** English words, then those of any other `lc_messages`. */
export const LEVEL_PATTERNS = [
  new RegExp(`(${[...SEVERITIES.keys(), ...SEQUELS].join("|")}):(?: {1,2}|$)`, "g"),
  /([\p{Lu}\p{Lo}]{2,20}) ?: {2}/gu,
];

export function severityOf(level: string): number | undefined {
  const memory = source_state<{ severity: number }>();
  if (!SEQUELS.includes(level)) memory.severity = SEVERITIES.get(level);
  return memory.severity;
}
