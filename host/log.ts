import type { LogLevel } from "../sandbox-api/runtime/protocol.ts";

export type { LogLevel };

/** A sandbox's own lines come with its name, which their text does not repeat. */
export type Log = (level: LogLevel, text: string, sandbox?: string) => void;

/** Control characters from a script or a record could forge a log line, or drive the user's terminal. */
export function printable(text: string): string {
  return text
    .replace(
      /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g,
      (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
    )
    .replaceAll("\n", "\n    ");
}

/** An isolate's log lines, which its script may have tampered with. */
export function logLinesIn(logs: unknown): [LogLevel, string][] {
  return (Array.isArray(logs) ? logs : []).map((line) => [
    (["debug", "warn", "error"] as const).find((known) => known === line?.[0]) ?? "info",
    typeof line?.[1] === "string" ? line[1] : "",
  ]);
}

const BURST = 200;
const LINES_PER_SECOND = 20;
const REPEAT_MS = 10_000;

/** Keeps one noisy sandbox from drowning the log: it holds back repeats of an error, and lines beyond a steady rate. */
export function throttled(log: Log): Log {
  // Debug lines are seldom shown, so they must not use up the others' allowance.
  const debug = throttle((_level, text) => log("debug", text));
  const others = throttle(log);
  return (level, text) => (level === "debug" ? debug : others)(level, text);
}

function throttle(log: Log): Log {
  const errorTimes = new Map<string, number>();
  let allowance = BURST;
  let previous = Date.now();
  let isMuted = false;
  return (level, text) => {
    const now = Date.now();
    allowance = Math.min(BURST, allowance + ((now - previous) / 1000) * LINES_PER_SECOND);
    previous = now;
    if (level === "error" && now - (errorTimes.get(text) ?? 0) < REPEAT_MS) return;
    if (allowance < (isMuted ? LINES_PER_SECOND : 1)) {
      if (!isMuted) log("warn", "too many log lines; some are left out");
      isMuted = true;
      return;
    }
    if (errorTimes.size >= BURST) errorTimes.clear();
    if (level === "error") errorTimes.set(text, now);
    isMuted = false;
    allowance--;
    log(level, text);
  };
}
