import type { SandboxStatus } from "../admin/status.ts";
import { shortCount, shortSize, shortTime } from "./figures.ts";

export interface Row extends SandboxStatus {
  hostname: string;
}

export interface Column {
  heading: string;
  cell(row: Row): string;
  isText?: boolean;
  /** On a narrow terminal, the column with the highest goes first. One without stays. */
  spare?: number;
}

const ofLimit = (amount: number, limit: number, show: (amount: number) => string): string =>
  limit > 0 ? `${show(amount)}/${show(limit)}` : show(amount);

export const HOST: Column = { heading: "HOST", isText: true, cell: (row) => row.hostname };

export const COLUMNS: Column[] = [
  { heading: "SANDBOX", isText: true, cell: (row) => row.name },
  {
    heading: "STATE",
    isText: true,
    cell: ({ state, refusal }) => (state === "running" && refusal ? "outdated" : state),
  },
  { heading: "TOTAL", spare: 5, cell: (row) => shortCount(row.totals.processed) },
  { heading: "IN/s", cell: (row) => shortCount(row.rates.processed) },
  { heading: "OUT/s", spare: 6, cell: (row) => (row.stage === "output" ? "-" : shortCount(row.rates.injected)) },
  { heading: "LAG", cell: ({ lag }) => (lag === undefined ? "-" : shortCount(lag)) },
  { heading: "FAILED", cell: (row) => shortCount(row.totals.failures) },
  { heading: "DROPPED", spare: 2, cell: (row) => shortCount(row.totals.dropped) },
  { heading: "MEMORY", spare: 1, cell: ({ memory }) => ofLimit(memory.used, memory.limit, shortSize) },
  { heading: "INSTR", spare: 3, cell: ({ instructions: { peak, limit } }) => ofLimit(peak, limit, shortCount) },
  { heading: "CPU", spare: 7, cell: (row) => `${Math.round(row.cpu.load * 100)}%` },
  { heading: "PER MSG", spare: 4, cell: ({ time_per_message: time }) => (time === undefined ? "-" : shortTime(time)) },
];

/** The highest comes first. Equals stay in the pipeline's order. */
export const ORDERS = {
  name: () => 0,
  cpu: (row) => row.cpu.load,
  lag: (row) => row.lag ?? 0,
  memory: (row) => row.memory.used,
  failures: (row) => row.totals.failures,
} satisfies { [name: string]: (row: Row) => number };

export type Order = keyof typeof ORDERS;
