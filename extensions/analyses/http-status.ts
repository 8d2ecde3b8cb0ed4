import { CircularBuffer } from "@hindcast/series";
import { define_plugin, option } from "hindcast/sandbox";
import { drawCounts, injectTable, noteNews } from "./charts.ts";
import { messageTime } from "./clock.ts";
import { matcherFor, numberReader } from "./fields.ts";
import { Memory } from "./memory.ts";
import { CHART_OPTIONS } from "./options.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "http_status",
  summary: "Charts requests by the class of their HTTP status.",
  details: `It injects the chart \`http_status\`, with the columns \`1xx\` to \`5xx\` and \`other\`, and the table
\`http_status_totals\`, with the count of each status since it began. Both are exact. By default it reads the messages that
have \`field\`, and ticks every 10 seconds.`,
  options: {
    field: option.string("The field that holds the status.", { default: "status" }),
    ...CHART_OPTIONS,
  },
});

const { field, step, rows } = read_options(spec);
const CLASSES = ["1xx", "2xx", "3xx", "4xx", "5xx", "other"];
/** Stands for all that is no status. It falls in the last class. */
const NO_STATUS = 600;

const readStatus = numberReader(field);
const memory = new Memory([spec.name, field, step, rows], () => ({
  chart: new CircularBuffer({ rows, step, columns: CLASSES.map((name) => ({ name, unit: "requests", fill: 0 })) }),
  totals: new Map<number, number>(),
}));

export const config = { message_matcher: matcherFor(field), ticker_interval: 10 };
export const { state } = memory;

export function process_message(): string | undefined {
  const time = messageTime();
  if (typeof time !== "bigint") return time;
  const read = readStatus();
  const status = typeof read === "number" && Number.isInteger(read) && read >= 100 && read < 600 ? read : NO_STATUS;
  const { chart, totals } = memory.data;
  chart.add(time, Math.floor(status / 100) - 1);
  totals.set(status, (totals.get(status) ?? 0) + 1);
  noteNews();
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  const { chart, totals } = memory.data;
  if (!drawCounts({ http_status: chart }, ns, shutdown)) return;
  const ordered = [...totals].sort(([a], [b]) => a - b);
  injectTable(
    "http_status_totals",
    ordered.map(([status, requests]) => ({ status: status === NO_STATUS ? "other" : String(status), requests })),
  );
}
