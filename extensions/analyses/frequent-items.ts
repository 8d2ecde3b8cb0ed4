import { TopK } from "@hindcast/sketches";
import { define_plugin, type Fields, option } from "hindcast/sandbox";
import { MAX_TEXT, matcherFor, numberReader, shortText, valueReader } from "./fields.ts";
import { groupingBy } from "./grouping.ts";
import { INJECT_LIMIT, LATENESS_OPTION, latenessOf, typeOption, windowOption } from "./options.ts";
import { RollUp } from "./roll-up.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "frequent_items",
  summary: "Finds the commonest values of a field in each window, such as the top pages of a day.",
  details: `A result has the window's \`total\`, and \`items\`: a list of \`{ item, count, error }\`, which the table shows.
The true count is from \`count\` to \`count + error\`, and \`error\` is at most \`total / capacity\`. A value is cut at
${MAX_TEXT} characters. By default it reads the messages that have \`field\`, and ticks every 10 seconds.`,
  options: {
    field: option.string("The header or field whose values it counts.", { required: true }),
    weight_field: option.string("A field to add up in place of counting messages, such as `body_bytes_sent`."),
    top: option.integer("How many values it reports.", { default: 20, min: 1, max: 1000 }),
    capacity: option.integer("It remembers up to twice so many values.", { default: 1000, min: 1, max: 100_000 }),
    window: windowOption("1d"),
    lateness: LATENESS_OPTION,
    type: typeOption("frequent_items"),
  },
  inject_limit: INJECT_LIMIT,
});

const options = read_options(spec);
const { capacity, weight_field } = options;
const readItem = valueReader(options.field);
const readWeight = weight_field === undefined ? () => 1 : numberReader(weight_field);

const rollUp = new RollUp({
  name: spec.name,
  type: options.type,
  window: options.window,
  lateness: latenessOf(options),
  grouping: groupingBy([]),
  maxGroups: 1,
  settings: [options.field, weight_field, capacity],
  create: () => new TopK({ capacity }),
  figures: (sketch) => ({ total: sketch.total, items: sketch.top(options.top) }),
  charted: () => [],
  rows: ({ figures }) => figures.items as Fields[],
});

export const config = { message_matcher: matcherFor(options.field), ticker_interval: 10 };
export const { state } = rollUp.memory;

export function process_message(): string | undefined {
  const item = readItem();
  if (item === undefined || item === null) return undefined;
  const weight = readWeight();
  if (typeof weight !== "number") return weight;
  if (weight < 0) return `${weight_field} is ${weight}; a weight cannot be negative`;
  const sketch = rollUp.current();
  if (typeof sketch !== "object") return sketch;
  sketch.add(shortText(item), weight);
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  rollUp.tick(ns, shutdown);
}
