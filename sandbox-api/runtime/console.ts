import { log } from "./produce.ts";
import type { LogLevel } from "./protocol.ts";

const MAX_DEPTH = 4;
const MAX_ITEMS = 50;

function show(value: unknown, depth: number): string {
  if (typeof value === "string") return depth === 0 ? value : JSON.stringify(value.slice(0, 1000));
  if (typeof value === "function") return `[function ${value.name}]`;
  if (typeof value !== "object" || value === null || value instanceof Error || value instanceof RegExp) {
    return String(value);
  }
  if (value instanceof Date) return String(value.toJSON());
  if (depth >= MAX_DEPTH) return "…";
  const isList = !(value instanceof Map) && Symbol.iterator in value;
  const shown: string[] = [];
  for (const item of isList || value instanceof Map ? (value as Iterable<unknown>) : Object.entries(value)) {
    const pair = item as [unknown, unknown];
    if (shown.length === MAX_ITEMS) {
      shown.push("…");
      break;
    }
    shown.push(isList ? show(item, depth + 1) : `${show(pair[0], depth + 1)}: ${show(pair[1], depth + 1)}`);
  }
  return isList ? `[${shown.join(", ")}]` : `{${shown.join(", ")}}`;
}

function printer(level: LogLevel): (...values: unknown[]) => void {
  return (...values) => log(level, values.map((value) => show(value, 0)).join(" "));
}

/** A script's `console` writes to the host's log, under the sandbox's name. */
export const scriptConsole = {
  debug: printer("debug"),
  log: printer("info"),
  info: printer("info"),
  warn: printer("warn"),
  error: printer("error"),
};
