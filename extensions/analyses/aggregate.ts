import { RunningStats } from "@hindcast/sketches";
import { place_of } from "@hindcast/template";
import { define_plugin, type Fields, option } from "hindcast/sandbox";
import { numberReader } from "./fields.ts";
import { groupedWindowOptions, INJECT_LIMIT, typeOption } from "./options.ts";
import { groupedWindows, RollUp } from "./roll-up.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "aggregate",
  summary: "Groups messages by some fields, and counts them and sums up other fields over each window.",
  details: `A result has \`count\`, and for a field \`bytes\` such fields as \`bytes_sum\` and \`bytes_mean\`, which are
absent if no message had a number there. All are exact, but for rounding. The chart shows \`count\`. By default it reads all
messages, and ticks every 10 seconds.`,
  options: {
    fields: option.list("The fields that hold numbers.", option.string(""), { default: [] }),
    statistics: option.list(
      "What it gives for each of `fields`.",
      option.choice("", ["count", "sum", "mean", "min", "max", "stddev"]),
      { default: ["sum", "mean", "min", "max"] },
    ),
    ...groupedWindowOptions("1m", 1000),
    type: typeOption("aggregate"),
  },
  inject_limit: INJECT_LIMIT,
});

const options = read_options(spec);
const readers = options.fields.map(numberReader);
const names = options.fields.map((field) => place_of(field).name);

const rollUp = new RollUp({
  name: spec.name,
  ...groupedWindows(options),
  settings: [options.group_by, options.fields],
  create: () => ({ count: 0, fields: readers.map(() => new RunningStats()) }),
  figures({ count, fields }): Fields {
    const figures: Fields = { count };
    for (const [at, stats] of fields.entries()) {
      if (stats.count > 0) for (const name of options.statistics) figures[`${names[at]}_${name}`] = stats[name];
    }
    return figures;
  },
  charted: () => [{ name: "count", unit: "messages", fill: 0 }],
});

export const config = { ticker_interval: 10 };
export const { state } = rollUp.memory;

/** A field that is no number is a failure, but the rest of its message counts. */
export function process_message(): string | undefined {
  const group = rollUp.current();
  if (typeof group !== "object") return group;
  group.count++;
  let problem: string | undefined;
  for (let at = 0; at < readers.length; at++) {
    const value = readers[at]!();
    if (typeof value === "number") group.fields[at]!.add(value);
    else problem ??= value;
  }
  return problem;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}
