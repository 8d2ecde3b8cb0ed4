import { TumblingWindows, type Window } from "@hindcast/series";
import { RunningStats } from "@hindcast/sketches";
import { define_plugin, OptionError, option } from "hindcast/sandbox";
import { alerterFor } from "./alerting.ts";
import { advance, messageTime, nanoseconds, silenceAt, timeText, tooLate } from "./clock.ts";
import { matcherFor, numberReader } from "./fields.ts";
import { groupingBy } from "./grouping.ts";
import { Memory } from "./memory.ts";
import { ALERT_OPTIONS, groupedWindowOptions, INJECT_LIMIT, latenessOf } from "./options.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "threshold",
  summary: "Raises an alert when a count, a share or a field's statistic passes a limit, and says when it is back.",
  details: `Each window is judged once, when it is complete, and its alert has the time of its end, the group in \`tags\` and the
figure in \`value\`. So the last window of a batch run is judged by the next run. An empty window has a \`count\`, \`rate\` and
\`sum\` of 0; it has no other statistic, and so ends such an alert. Of several empty windows in a row only the first is judged.
By default it reads all messages, or those that have \`field\`, and ticks once a window or every 10 seconds, whichever is sooner.`,
  options: {
    statistic: option.choice(
      "Of messages: their `count`, their `rate` per second, or the `share` of them that match `when`, from 0 to 1. The others are of `field`.",
      ["count", "rate", "share", "sum", "mean", "min", "max"],
      { default: "count" },
    ),
    field: option.string("The field that holds the number."),
    when: option.matcher("The messages whose `share` it is, such as `Fields[status] >= 500`."),
    above: option.number("A greater figure raises the alert."),
    below: option.number("A lesser figure raises the alert."),
    min_count: option.integer("A window with fewer messages raises none.", { default: 0, min: 0 }),
    ...groupedWindowOptions("1m", 1000),
    ...ALERT_OPTIONS,
  },
  inject_limit: INJECT_LIMIT,
});

type Groups = Map<string, RunningStats>;

const options = read_options(spec);
const { statistic, field, when, above = Infinity, below = -Infinity, window, max_groups } = options;
checkOptions();
const lateness = latenessOf(options);
const windowNs = nanoseconds(window);
const latenessNs = nanoseconds(lateness);
const matcher = when === undefined ? undefined : create_message_matcher(when);
const readValue = field === undefined ? () => Number(matcher?.eval() ?? 1) : numberReader(field);
const subject = field !== undefined ? `the ${statistic} of ${field}` : `the ${statistic} of ${when ?? "messages"}`;
const NOTHING = new RunningStats();

const grouping = groupingBy(options.group_by);
const say = alerterFor(grouping, options);
const memory = new Memory([spec.name, field, when, options.group_by, window, lateness], () => ({
  newest: undefined as bigint | undefined,
  windows: new TumblingWindows<Groups>({ size: window, lateness }),
  /** The end of the last window with messages that it has judged, or of the empty one after that. */
  judgedUntil: undefined as bigint | undefined,
  isInGap: false,
  /** The groups whose absence would be news. */
  watched: new Set<string>(),
}));

export const config = {
  message_matcher: field === undefined ? "TRUE" : matcherFor(field),
  ticker_interval: Math.min(window, 10),
};
export const { state } = memory;

export function process_message(): string | undefined {
  const time = messageTime();
  if (typeof time !== "bigint") return time;
  const { data } = memory;
  if (advance(data, time)) judgeUntil(time, data.windows.close(time));
  const value = readValue();
  if (typeof value !== "number") return value;
  const groups = data.windows.at(time, () => new Map());
  if (!groups) return tooLate(data.newest!);
  const own = grouping.key();
  const key = groups.size < max_groups || groups.has(own) ? own : grouping.overflow;
  if (!groups.has(key)) groups.set(key, new RunningStats());
  groups.get(key)!.add(value);
  return undefined;
}

export function timer_event(ns: bigint): void {
  const { newest, windows } = memory.data;
  if (newest !== undefined) judgeUntil(newest + silenceAt(ns), windows.open());
}

function judgeUntil(now: bigint, windows: Window<Groups>[]): void {
  const { data } = memory;
  const due = now - latenessNs;
  for (const { start, end, value } of windows) {
    if (end > due || (data.judgedUntil !== undefined && end <= data.judgedUntil)) continue;
    judgeGap(start);
    judge(end, value);
  }
  judgeGap(due);
}

function judgeGap(until: bigint): void {
  const { judgedUntil, isInGap } = memory.data;
  if (!isInGap && judgedUntil !== undefined && judgedUntil + windowNs <= until)
    judge(judgedUntil + windowNs, new Map());
}

function judge(end: bigint, groups: Groups): void {
  const { data } = memory;
  const { watched } = data;
  data.judgedUntil = end;
  data.isInGap = groups.size === 0;
  for (const key of new Set([...watched, ...groups.keys()])) {
    const stats = groups.get(key) ?? NOTHING;
    const value = figureOf(stats);
    const limit = value > above ? `above ${above}` : value < below ? `below ${below}` : undefined;
    const isWrong = limit !== undefined && stats.count >= options.min_count;
    const text = `${subject} is ${Number(value.toFixed(6))}, ${limit}, in the window before ${timeText(end)}`;
    say(key, end, isWrong ? { text, value } : undefined);
    // A group that has messages goes to the end, so those that have been gone longest make room first.
    if (stats !== NOTHING) watched.delete(key);
    if (isWrong || (stats !== NOTHING && figureOf(NOTHING) < below)) watched.add(key);
    else watched.delete(key);
  }
  for (const key of watched) if (watched.size > max_groups + 1) watched.delete(key);
}

function figureOf(stats: RunningStats): number {
  if (statistic === "rate") return stats.count / window;
  return statistic === "share" ? stats.sum / stats.count : stats[statistic];
}

function checkOptions(): void {
  if (options.above === undefined && options.below === undefined) throw new OptionError([], 'give "above" or "below"');
  if (below > above)
    throw new OptionError("below", "below is greater than above, so every window would raise the alert");
  const isOfField = !["count", "rate", "share"].includes(statistic);
  if (isOfField && field === undefined) throw new OptionError("statistic", `the ${statistic} of what? Give a "field"`);
  if (!isOfField && field !== undefined) {
    throw new OptionError("field", 'a field needs the statistic "sum", "mean", "min" or "max"');
  }
  if ((statistic === "share") !== (when !== undefined)) {
    throw new OptionError(when === undefined ? "statistic" : "when", '"when" and statistic = "share" go together');
  }
}
