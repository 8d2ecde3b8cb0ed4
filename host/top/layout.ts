/** A status as lines of text: the hosts, a table of the sandboxes, and below it what is wrong with them. */
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import { type HostStatus, hostsOf, type Status } from "../admin/status.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { printable } from "../log.ts";
import { COLUMNS, type Column, HOST, ORDERS, type Order, type Row } from "./columns.ts";
import { shortAge } from "./figures.ts";

export interface Line {
  text: string;
  style?: "bold" | "inverse" | "red" | "yellow";
}

const GAP = "  ";
const NEAR_LIMIT = 0.8;
/** An older error is history. */
const RECENT_SECONDS = 600;

/** `head` ends with the table's headings, and stays in place while `body` scrolls. */
export function layOut(status: Status, width: number, order: Order): { head: Line[]; body: Line[] } {
  const rows = hostsOf(status)
    .flatMap(({ hostname, sandboxes }) => sandboxes.map((sandbox): Row => ({ ...sandbox, hostname })))
    .sort((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage) || a.name.localeCompare(b.name))
    .sort((a, b) => ORDERS[order](b) - ORDERS[order](a));
  const [headings, ...cells] = tableOf(status.cluster ? [HOST, ...COLUMNS] : COLUMNS, rows, width);
  const notes = rows.flatMap((row) => notesOn(row, status));
  return {
    head: [...summaryOf(status), { text: "" }, { text: headings!, style: "inverse" } as const].map(safe),
    body: [
      ...rows.map((row, index) => ({ text: cells[index]!, style: styleOf(row) })),
      ...(notes.length > 0 ? [{ text: "" }, ...notes] : []),
    ].map(safe),
  };
}

/** Scripts, records and other hosts have a say in these texts. */
function safe({ text, style }: Line): Line {
  return { text: printable(text.replace(/\s*[\n\t]\s*/g, " ")), style };
}

function summaryOf(status: Status): Line[] {
  const { cluster, journals } = status;
  const sizes = journals.map(({ name, size, full }) => `${name} ${formatSize(size)}${full ? " (full)" : ""}`);
  const lines: Line[] = [
    { text: describeHost(status), style: "bold" },
    {
      text: `journals: ${sizes.join(", ")}; each may have ${formatSize(journals[0]!.max_size)}`,
      style: journals.some(({ full }) => full) ? "red" : undefined,
    },
  ];
  if (!cluster) return lines;
  if (!cluster.connected) lines.push({ text: `the cluster "${cluster.name}" is out of reach`, style: "red" });
  for (const { differences, ...peer } of cluster.peers) {
    lines.push({ text: describeHost(peer) });
    if (differences.length > 0) lines.push({ text: `${GAP}it differs in ${differences.join(", ")}`, style: "yellow" });
  }
  return lines;
}

function describeHost({ hostname, state, pid, started_at, time, stages, journals }: HostStatus): string {
  const restarts = stages.reduce((sum, stage) => sum + stage.restarts, 0);
  const parts = [
    `${hostname}: ${state}`,
    `pid ${pid}`,
    `up ${shortAge(secondsBetween(started_at, time))}`,
    `${formatSize(stages.reduce((sum, { rss }) => sum + rss, 0))} in its stages`,
    restarts > 0 ? `restarts: ${restarts}` : [],
    journals.some(({ full }) => full) ? "a journal is full" : [],
  ];
  return parts.flat().join(", ");
}

function tableOf(all: Column[], rows: Row[], width: number): string[] {
  let columns = all.map((column) => {
    const cells = [column.heading, ...rows.map(column.cell)];
    return { ...column, cells, size: Math.max(...cells.map(({ length }) => length)) };
  });
  while (columns.reduce((sum, { size }) => sum + size + GAP.length, -GAP.length) > width) {
    const highest = Math.max(...columns.map(({ spare = 0 }) => spare));
    if (highest === 0) break;
    columns = columns.filter(({ spare }) => spare !== highest);
  }
  return Array.from({ length: rows.length + 1 }, (_, index) =>
    columns.map(({ cells, size, isText }) => cells[index]![isText ? "padEnd" : "padStart"](size)).join(GAP),
  );
}

function styleOf({ state, refusal, rates, memory, instructions }: Row): Line["style"] {
  if (state === "stopped" || state === "refused") return "red";
  const isNearLimit =
    memory.used > memory.limit * NEAR_LIMIT || instructions.peak > (instructions.limit || Infinity) * NEAR_LIMIT;
  return refusal || rates.failures > 0 || isNearLimit ? "yellow" : undefined;
}

function notesOn({ name, hostname, fault, refusal, errors }: Row, { cluster, time }: Status): Line[] {
  const who = cluster ? `${name} on ${hostname}` : name;
  const notes: Line[] = [];
  if (fault) notes.push({ text: `${who} is stopped: ${withPlace(fault)}`, style: "red" });
  if (refusal) notes.push({ text: `${who} does not load: ${refusal}`, style: "red" });
  const latest = errors.at(-1);
  const age = latest ? Math.max(0, secondsBetween(latest.time, time)) : Infinity;
  if (age < RECENT_SECONDS) notes.push({ text: `${who}, ${shortAge(age)} ago: ${latest!.text}`, style: "yellow" });
  return notes;
}

function secondsBetween(earlier: string, later: string): number {
  return (Date.parse(later) - Date.parse(earlier)) / 1000;
}
