import { Quantiles } from "@hindcast/sketches";
import { define_plugin, option } from "hindcast/sandbox";
import { matcherFor, numberReader } from "./fields.ts";
import {
  ACCURACY_OPTION,
  groupedWindowOptions,
  INJECT_LIMIT,
  percentilesOption,
  percentileText,
  typeOption,
} from "./options.ts";
import { groupedWindows, RollUp } from "./roll-up.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "percentiles",
  summary: "Gives percentiles of a field, such as a response time, for each window.",
  details: `A result has the exact \`count\`, \`min\` and \`max\`, and fields such as \`p50\` and \`p99_9\`, which the chart
shows. Each is within \`accuracy\` of the least value that so many percent are at or below, while the largest value is at most
10^17 times the smallest above zero. By default it reads the messages that have \`field\`, and ticks every 10 seconds.`,
  options: {
    field: option.string("The field that holds the number.", { required: true }),
    percentiles: percentilesOption([50, 90, 99]),
    accuracy: ACCURACY_OPTION,
    unit: option.string("The field's unit, for the chart."),
    ...groupedWindowOptions("1m", 100),
    type: typeOption("percentiles"),
  },
  inject_limit: INJECT_LIMIT,
});

const options = read_options(spec);
const { accuracy, unit } = options;
const readValue = numberReader(options.field);
const wanted = options.percentiles.map((percent) => ({ name: `p${percentileText(percent)}`, share: percent / 100 }));

const rollUp = new RollUp({
  name: spec.name,
  ...groupedWindows(options),
  settings: [options.group_by, options.field, accuracy],
  create: () => new Quantiles({ accuracy, max_bins: Math.ceil(20.48 / accuracy) }),
  figures: (sketch) => ({
    count: sketch.count,
    min: sketch.min,
    ...Object.fromEntries(wanted.map(({ name, share }) => [name, sketch.quantile(share)])),
    max: sketch.max,
  }),
  charted: () => wanted.map(({ name }) => ({ name, unit, aggregation: "last" })),
});

export const config = { message_matcher: matcherFor(options.field), ticker_interval: 10 };
export const { state } = rollUp.memory;

export function process_message(): string | undefined {
  const value = readValue();
  if (typeof value !== "number") return value;
  const sketch = rollUp.current();
  if (typeof sketch !== "object") return sketch;
  sketch.add(value);
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}
