/** What a batch run shows while it works, and at its end. */
import { formatDuration, formatSize } from "../../sandbox-api/spec/quantity.ts";
import { printable } from "../log.ts";
import type { Entry, Roster } from "../supervisor/roster.ts";
import { counted } from "./terminal.ts";

const BAR_WIDTH = 24;

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

function inputsOf(roster: Roster): Entry[] {
  return [...roster.entries.values()].filter(({ plan }) => plan.stage === "input");
}

/** It ends with a return, so that anything else that is printed begins at the margin. */
export function progressLine(roster: Roster, seconds: number, columns: number): string {
  const inputs = inputsOf(roster);
  const records = sum(inputs.map(({ totals }) => totals.processed));
  if (records === 0) return "";
  const done = sum(inputs.map(({ progress }) => progress?.done ?? 0));
  const total = sum(inputs.map(({ progress }) => progress?.total ?? 0));
  const parts = [counted(records, "record"), `${Math.round(records / seconds).toLocaleString("en-US")}/s`];
  if (total > 0) {
    const share = Math.min(1, done / total);
    const bar = "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    parts.unshift(`${bar} ${Math.floor(share * 100)}% of ${formatSize(total)}`);
  }
  return `${parts.join("  ").slice(0, columns - 1)}\r`;
}

export function summary(roster: Roster, seconds: number): string {
  const entries = [...roster.entries.values()];
  const width = Math.max(0, ...entries.map(({ plan }) => plan.name.length));
  const lines = entries.map((entry) => `${entry.plan.name.padEnd(width)}  ${printable(describeTotals(entry))}\n`);
  const records = sum(inputsOf(roster).map(({ totals }) => totals.processed));
  const hasRunBefore = entries.length > 0 && entries.every(({ totals, stop }) => totals.processed === 0 && !stop);
  const hint = hasRunBefore ? "; there was nothing new since the last checkpoint" : "";
  return `${lines.join("")}${counted(records, "record")} in ${formatDuration(seconds)}${hint}\n`;
}

export function describeTotals({ plan, totals, stop }: Pick<Entry, "plan" | "totals" | "stop">): string {
  const parts = [counted(totals.processed, plan.stage === "input" ? "record" : "message")];
  if (plan.stage !== "output") parts.push(`${totals.injected.toLocaleString("en-US")} injected`);
  if (totals.failures > 0) parts.push(counted(totals.failures, "failure"));
  for (const [reason, count] of totals.drops) parts.push(`${count.toLocaleString("en-US")} dropped (${reason})`);
  if (stop) parts.push("stopped");
  return parts.join(", ");
}
