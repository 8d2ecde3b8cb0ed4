import { CircularBuffer } from "@hindcast/series";
import { define_plugin, option } from "hindcast/sandbox";
import { drawCounts, noteNews, plot } from "./charts.ts";
import { messageTime } from "./clock.ts";
import { numberReader } from "./fields.ts";
import { groupingBy, OTHER } from "./grouping.ts";
import { Memory } from "./memory.ts";
import { CHART_OPTIONS, groupByOption } from "./options.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "throughput",
  summary: "Charts how many messages come, and how many bytes.",
  details: `It injects the chart \`throughput\`, with a column for each group, and with \`size_field\` also
\`throughput_bytes\`. A point is the exact total of its step. By default it reads all messages, and ticks every 10 seconds.`,
  options: {
    group_by: groupByOption(),
    max_groups: option.integer("How many groups get a column of their own. The rest share one, `(other)`.", {
      default: 10,
      min: 1,
      max: 50,
    }),
    size_field: option.string("A field that holds a size in bytes, such as `body_bytes_sent`."),
    ...CHART_OPTIONS,
  },
});

const { group_by, max_groups, size_field, step, rows } = read_options(spec);

const grouping = groupingBy(group_by);
const readSize = size_field === undefined ? undefined : numberReader(size_field);
const memory = new Memory([spec.name, group_by, size_field, step, rows], () => ({
  throughput: new CircularBuffer({ rows, step }),
  throughput_bytes: new CircularBuffer({ rows, step }),
}));

export const config = { ticker_interval: 10 };
export const { state } = memory;

export function process_message(): string | undefined {
  const time = messageTime();
  if (typeof time !== "bigint") return time;
  const name = group_by.length > 0 ? grouping.label(grouping.key()) : undefined;
  const size = readSize?.();
  add(memory.data.throughput, time, name, "messages", 1);
  if (typeof size === "number") add(memory.data.throughput_bytes, time, name, "bytes", size);
  noteNews();
  return typeof size === "string" ? size : undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  drawCounts(memory.data, ns, shutdown);
}

function add(chart: CircularBuffer, time: bigint, name: string | undefined, unit: string, value: number): void {
  const room = chart.column_index(OTHER) < 0 ? max_groups : max_groups + 1;
  if (plot(chart, time, { name: name ?? unit, unit, fill: 0 }, value, room)) return;
  plot(chart, time, { name: OTHER, unit, fill: 0 }, value, Infinity);
}
