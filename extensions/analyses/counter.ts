import { define_plugin } from "hindcast/sandbox";
import { groupingBy } from "./grouping.ts";
import { typeOption, windowOption } from "./options.ts";
import { RollUp } from "./roll-up.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "counter",
  summary: "Counts messages and says how fast they come, as Heka's CounterFilter does.",
  details: `For each window with messages it injects \`Got 1200 messages. 40.00 msg/sec\`, with the fields \`total\`,
\`count\` and \`rate\`. After every ten it injects \`AGG Sum. Min: …\`, with \`min_rate\`, \`max_rate\` and \`mean_rate\`.
A late message counts in the newest window, so \`total\` is exact. By default it reads all messages, and ticks once a window
or every 10 seconds, whichever is sooner.`,
  options: { window: windowOption("5s"), type: typeOption("heka.counter-output") },
});

const { window, type } = read_options(spec);
const RATES_IN_SUMMARY = 10;

const rollUp = new RollUp<{ count: number; total: number }, { total: number; rates: number[] }>({
  name: spec.name,
  type,
  window,
  grouping: groupingBy([]),
  maxGroups: 1,
  settings: [],
  create: () => ({ count: 0, total: 0 }),
  createExtra: () => ({ total: 0, rates: [] }),
  figures: ({ count, total }) => ({ total, count, rate: count / window }),
  charted: () => [{ name: "rate", unit: "messages/s", fill: 0 }],
  messages: ({ figures }) => [
    { Payload: `Got ${figures.total} messages. ${Number(figures.rate).toFixed(2)} msg/sec`, Fields: figures },
  ],
  onClose: (end, { count }) => summarize(end, count / window),
});

export const config = { ticker_interval: Math.min(window, 10) };
export const { state } = rollUp.memory;

export function process_message(): string | undefined {
  const counts = rollUp.current();
  if (typeof counts !== "object") return counts;
  counts.count++;
  counts.total = ++rollUp.memory.data.extra.total;
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}

function summarize(end: bigint, rate: number): void {
  const { rates } = rollUp.memory.data.extra;
  if (rates.push(rate) < RATES_IN_SUMMARY) return;
  const [min, max] = [Math.min(...rates), Math.max(...rates)];
  const mean = rates.splice(0).reduce((sum, each) => sum + each) / RATES_IN_SUMMARY;
  inject_message({
    Type: type,
    Timestamp: end,
    Payload: `AGG Sum. Min: ${min.toFixed(2)}    Max: ${max.toFixed(2)}    Mean: ${mean.toFixed(2)}`,
    Fields: { min_rate: min, max_rate: max, mean_rate: mean },
  });
}
