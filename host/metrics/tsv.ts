/** Hindsight's two files of statistics, column for column. What is not measured here is 0 in one and -1 in the other. */
import type { SandboxStatus, Status } from "../admin/status.ts";

type Column<Row> = [heading: string, read: (row: Row) => string | number];

interface Interval {
  name: string;
  processed: number;
  seconds: number;
  cpu: number;
  messageCpu: number;
  tickCpu: number;
}

const nanoseconds = (seconds: number, count: number): number => (count > 0 ? Math.round((seconds * 1e9) / count) : 0);
const percent = (part: number, whole: number): number => (whole > 0 ? Math.round((part * 100) / whole) : 0);

const PLUGINS: Column<SandboxStatus>[] = [
  ["Plugin", ({ name }) => name],
  ["Inject Message Count", ({ totals }) => totals.injected],
  ["Inject Message Bytes", ({ totals }) => totals.injected_bytes],
  ["Process Message Count", ({ totals }) => totals.processed],
  ["Process Message Failures", ({ totals }) => totals.failures],
  ["Current Memory", ({ memory }) => memory.used],
  ["Max Memory", ({ memory }) => memory.peak],
  ["Max Output", () => 0],
  ["Max Instructions", ({ instructions }) => instructions.peak],
  ["Message Matcher Avg (ns)", () => 0],
  ["Message Matcher SD (ns)", () => 0],
  ["Process Message Avg (ns)", ({ cpu, totals }) => nanoseconds(cpu.messages, totals.processed)],
  ["Process Message SD (ns)", () => 0],
  ["Timer Event Avg (ns)", ({ cpu, totals }) => nanoseconds(cpu.ticks, totals.ticks)],
  ["Timer Event SD (ns)", () => 0],
];

const UTILIZATION: Column<Interval>[] = [
  ["Plugin", ({ name }) => name],
  ["Messages Processed", ({ processed }) => processed],
  ["% Utilization", ({ cpu, seconds }) => percent(cpu, seconds)],
  ["% Message Matcher", () => -1],
  ["% Process Message", ({ messageCpu, cpu }) => percent(messageCpu, cpu)],
  ["% Timer Event", ({ tickCpu, cpu }) => percent(tickCpu, cpu)],
];

/** By file name. `before` is the status from which they were made last. */
export function tsvFiles(status: Status, before: Status | undefined): Map<string, string> {
  const seconds = (Date.parse(status.time) - Date.parse(before?.time ?? status.started_at)) / 1000;
  const earlier = new Map(before?.sandboxes.map((sandbox) => [sandbox.name, sandbox]));
  const intervals = status.sandboxes.map((sandbox): Interval => {
    const old = earlier.get(sandbox.name);
    const added = (read: (one: SandboxStatus) => number): number => Math.max(0, read(sandbox) - (old ? read(old) : 0));
    return {
      name: sandbox.name,
      seconds,
      processed: added(({ totals }) => totals.processed),
      cpu: added(({ cpu }) => cpu.total),
      messageCpu: added(({ cpu }) => cpu.messages),
      tickCpu: added(({ cpu }) => cpu.ticks),
    };
  });
  return new Map([
    ["plugins.tsv", tableOf(PLUGINS, status.sandboxes)],
    ["utilization.tsv", tableOf(UTILIZATION, intervals)],
  ]);
}

function tableOf<Row>(columns: Column<Row>[], rows: Row[]): string {
  const lines = [columns.map(([heading]) => heading), ...rows.map((row) => columns.map(([, read]) => read(row)))];
  return lines.map((cells) => `${cells.join("\t")}\n`).join("");
}
