import { HyperLogLog, Quantiles, RunningStats } from "@hindcast/sketches";
import { text_of } from "@hindcast/template";
import { define_plugin, type Fields, option } from "hindcast/sandbox";
import {
  ACCURACY_OPTION,
  INJECT_LIMIT,
  percentilesOption,
  percentileText,
  typeOption,
  windowOption,
} from "../options.ts";
import { type Result, RollUp } from "../roll-up.ts";
import { KINDS, type Kind, metricOf, readSample, type Sample } from "./sample.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "statsd",
  summary: "Rolls up counters, timers, gauges and sets, as a StatsD server does.",
  details: `It reads what \`decoders.statsd\` and \`decoders.metlog\` give, and names a metric as \`encoders.statsd\` does.
For each window it injects one message for each figure, with the fields \`name\`, \`value\` and \`tags\`, which
\`encoders.graphite\` writes as it is. A metric with no sample in a window is left out, and a late sample counts in the newest
window.

| \`Type\` | \`name\` | Figures |
|---|---|---|
| \`counter\`, \`meter\` | \`stats.counters.NAME.…\` | \`count\`, scaled by the sample rate, and \`rate\` per second |
| \`timer\`, \`histogram\`, \`distribution\` | \`stats.timers.NAME.…\` | \`count\`, scaled, and \`count_ps\`; \`sum\`, \`mean\`, \`std\`, \`lower\` and \`upper\` of the samples; \`median\` and \`upper_90\` or the like, within \`accuracy\` if the samples span at most 8 powers of ten |
| \`gauge\` | \`stats.gauges.NAME\` | The last value. A change adds to it, also from an earlier window |
| \`set\` | \`stats.sets.NAME.count\` | The number of different values, with a standard error of 1.6% |

By default it reads those types, and ticks once a window or every 10 seconds, whichever is sooner.`,
  options: {
    window: windowOption("10s"),
    prefix: option.string("Put before each name, with a dot.", { default: "stats" }),
    percentiles: percentilesOption([90]),
    accuracy: ACCURACY_OPTION,
    max_groups: option.integer(
      "How many metrics, by name and tags, a window holds. A sample of another is a failure.",
      {
        default: 2000,
        min: 1,
        max: 100_000,
      },
    ),
    type: typeOption("statsd"),
  },
  inject_limit: INJECT_LIMIT,
});

type Tally =
  | { kind: "counters"; count: number }
  | { kind: "gauges"; value: number }
  | { kind: "sets"; members: HyperLogLog }
  | { kind: "timers"; count: number; stats: RunningStats; quantiles: Quantiles };

const options = read_options(spec);
const { window, accuracy } = options;
const prefix = options.prefix ? options.prefix.replace(/\.?$/, ".") : "";
const CHARTED: { [Each in Kind]: string } = { counters: "rate", gauges: "value", sets: "count", timers: "median" };

/** The extra is each gauge's value, the least recent first. */
const rollUp = new RollUp<Tally, Map<string, number>>({
  name: spec.name,
  type: options.type,
  window,
  grouping: {
    tags: (key) => metricOf(key).tags,
    label: (key) => [metricOf(key).name, ...Object.values(metricOf(key).tags).map(text_of)].join(" "),
  },
  maxGroups: options.max_groups,
  settings: [accuracy],
  create: (key) => newTally(metricOf(key).kind),
  createExtra: () => new Map(),
  figures: figuresOf,
  charted: ({ key }) => [{ name: CHARTED[metricOf(key).kind], aggregation: "last" }],
  messages: (result) => namedFigures(result).map((Fields) => ({ Fields })),
  rows: namedFigures,
});

export const config = {
  message_matcher: [...KINDS.keys()].map((type) => `Type == '${type}'`).join(" || "),
  ticker_interval: Math.min(window, 10),
};
export const { state } = rollUp.memory;

export function process_message(): string | undefined {
  const sample = readSample();
  if (typeof sample !== "object") return sample;
  const tally = rollUp.current(sample.key);
  if (typeof tally !== "object") return tally;
  const value = sample.value as number;
  if (tally.kind === "sets") tally.members.add(sample.value);
  else if (tally.kind === "gauges") tally.value = moveGauge(sample);
  else if (tally.kind === "counters") tally.count += value / sample.rate;
  else {
    tally.count += 1 / sample.rate;
    tally.stats.add(value);
    tally.quantiles.add(value);
  }
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}

function newTally(kind: Kind): Tally {
  if (kind === "counters") return { kind, count: 0 };
  if (kind === "gauges") return { kind, value: 0 };
  if (kind === "sets") return { kind, members: new HyperLogLog({ precision: 12 }) };
  const quantiles = new Quantiles({ accuracy, max_bins: Math.ceil(10 / accuracy) });
  return { kind, count: 0, stats: new RunningStats(), quantiles };
}

function moveGauge({ key, value, isDelta }: Sample): number {
  const gauges = rollUp.memory.data.extra;
  const next = (value as number) + (isDelta ? (gauges.get(key) ?? 0) : 0);
  gauges.delete(key);
  if (gauges.size >= options.max_groups) gauges.delete(gauges.keys().next().value!);
  gauges.set(key, next);
  return next;
}

function figuresOf(tally: Tally): Fields {
  if (tally.kind === "counters") return { count: tally.count, rate: tally.count / window };
  if (tally.kind === "gauges") return { value: tally.value };
  if (tally.kind === "sets") return { count: tally.members.count() };
  const { count, stats, quantiles } = tally;
  const uppers = options.percentiles.map((each) => [`upper_${percentileText(each)}`, quantiles.quantile(each / 100)]);
  return {
    count,
    count_ps: count / window,
    sum: stats.sum,
    mean: stats.mean,
    std: stats.stddev,
    lower: stats.min,
    upper: stats.max,
    median: quantiles.quantile(0.5),
    ...Object.fromEntries(uppers),
  };
}

function namedFigures({ key, figures }: Result): Fields[] {
  const { kind, name } = metricOf(key);
  const path = `${prefix}${kind}.${name}`;
  return Object.entries(figures).map(([figure, value]) => ({
    name: kind === "gauges" ? path : `${path}.${figure}`,
    value,
  }));
}
