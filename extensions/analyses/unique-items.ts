import { HyperLogLog } from "@hindcast/sketches";
import { text_of } from "@hindcast/template";
import { define_plugin, option } from "hindcast/sandbox";
import { matcherFor, valueReader } from "./fields.ts";
import { groupedWindowOptions, INJECT_LIMIT, typeOption } from "./options.ts";
import { groupedWindows, RollUp } from "./roll-up.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "unique_items",
  summary: "Estimates how many different values a field has in each window, such as visitors in a day.",
  details: `A result has \`unique\`, which the chart shows, and the exact \`count\` of messages. At the default precision
\`unique\` has a standard error of 0.81%, and 99 times in 100 it is within 2.5%, or within 2. By default it reads the messages
that have \`field\`, and ticks every 10 seconds.`,
  options: {
    field: option.string("The header or field whose values it counts.", { required: true }),
    precision: option.integer("A group takes 2^precision bytes in each window. Two more halve the error.", {
      default: 14,
      min: 7,
      max: 18,
    }),
    ...groupedWindowOptions("1d", 100),
    type: typeOption("unique_items"),
  },
  inject_limit: INJECT_LIMIT,
});

const options = read_options(spec);
const { precision } = options;
const readItem = valueReader(options.field);

const rollUp = new RollUp({
  name: spec.name,
  ...groupedWindows(options),
  settings: [options.group_by, options.field, precision],
  create: () => ({ count: 0, items: new HyperLogLog({ precision }) }),
  figures: ({ count, items }) => ({ unique: Math.min(items.count(), count), count }),
  charted: () => [{ name: "unique", fill: 0 }],
});

export const config = { message_matcher: matcherFor(options.field), ticker_interval: 10 };
export const { state } = rollUp.memory;

export function process_message(): string | undefined {
  const item = readItem();
  if (item === undefined || item === null) return undefined;
  const group = rollUp.current();
  if (typeof group !== "object") return group;
  group.count++;
  // A longer text could take more instructions to hash than a call has.
  group.items.add(text_of(item).slice(0, 1 << 20));
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}
