import { define_plugin, OptionError, option } from "hindcast/sandbox";
import { alerterFor } from "./alerting.ts";
import { injectTable, MAX_TABLE_ROWS, noteNews, tableRow, takeDrawing } from "./charts.ts";
import { advance, isWatched, messageTime, nanoseconds, silenceAt, timeText } from "./clock.ts";
import { groupingBy } from "./grouping.ts";
import { Memory } from "./memory.ts";
import { ALERT_OPTIONS, groupByOption, INJECT_LIMIT } from "./options.ts";

export const spec = define_plugin({
  kind: "analysis",
  name: "heartbeat",
  summary: "Raises an alert when a source has gone quiet, and says when it is back.",
  details: `A source is a group, known from its first message. It is quiet once message time is more than \`timeout\` past its
newest message; while no message comes at all, that time runs on with the wall clock. An alert has the source in \`tags\`, and
the seconds of silence in \`value\`. The table \`heartbeat\` lists the sources. By default it reads all messages, and ticks every
10 seconds, or every second if \`timeout\` is under a minute.`,
  options: {
    group_by: groupByOption(["Hostname"]),
    timeout: option.duration("How long a source may be silent.", { default: "5m", min: "1s" }),
    forget_after: option.duration("A source that is silent for so long is forgotten.", { default: "7d" }),
    max_groups: option.integer("How many sources it watches. A message from another is a failure.", {
      default: 5000,
      min: 1,
      max: 10_000,
    }),
    ...ALERT_OPTIONS,
  },
  inject_limit: INJECT_LIMIT,
});

const options = read_options(spec);
if (options.forget_after <= options.timeout) {
  throw new OptionError("timeout", "timeout must be shorter than forget_after");
}
const timeout = nanoseconds(options.timeout);
const forgetAfter = nanoseconds(options.forget_after);
const throttle = nanoseconds(options.throttle);
const SECOND = nanoseconds(1);

const grouping = groupingBy(options.group_by);
const say = alerterFor(grouping, options);
const memory = new Memory([spec.name, options.group_by], () => ({
  newest: undefined as bigint | undefined,
  /** The second of message time in which it last looked at every source. */
  checked: undefined as bigint | undefined,
  sources: new Map<string, { seen: bigint; isQuiet: boolean }>(),
}));

/** No source needs a look before this time. It only saves work. */
let nextDue: bigint | undefined;

export const config = { ticker_interval: options.timeout < 60 ? 1 : 10 };
export const { state } = memory;

export function process_message(): string | undefined {
  const time = messageTime();
  if (typeof time !== "bigint") return time;
  const { data } = memory;
  if (advance(data, time)) {
    if (time / SECOND !== data.checked && !(nextDue !== undefined && time <= nextDue)) check(time);
    data.checked = time / SECOND;
  }
  const key = grouping.key();
  let source = data.sources.get(key);
  if (!source) {
    if (data.sources.size >= options.max_groups)
      return `it has ${options.max_groups} sources already; raise max_groups`;
    // It may have been forgotten while its alert was firing.
    source = { seen: time, isQuiet: true };
    data.sources.set(key, source);
    nextDue = undefined;
  }
  if (time > source.seen) source.seen = time;
  if (source.isQuiet && time === source.seen && data.newest! - time <= timeout) {
    source.isQuiet = false;
    if (nextDue !== undefined && time + timeout < nextDue) nextDue = time + timeout;
    say(key, time);
  }
  noteNews();
  return undefined;
}

export function timer_event(ns: bigint, shutdown: boolean): void {
  const { newest, sources } = memory.data;
  if (newest === undefined) return;
  // Alerts are silent on history, so a live host must hear again of the sources that are still quiet.
  if (shutdown || isWatched(ns)) check(newest + silenceAt(ns));
  if (!takeDrawing(ns, shutdown)) return;
  const stalest = [...sources].sort(([, a], [, b]) => Number(a.seen - b.seen)).slice(0, MAX_TABLE_ROWS);
  const rows = stalest.map(([key, { seen, isQuiet }]) =>
    tableRow({}, grouping.tags(key), { last_seen: timeText(seen), status: isQuiet ? "quiet" : "ok" }),
  );
  injectTable("heartbeat", rows);
}

/** An alert is stamped with when it fell due, which does not depend on when it was noticed. */
function check(now: bigint): void {
  const { sources } = memory.data;
  nextDue = now + timeout;
  for (const [key, source] of sources) {
    let due = source.seen + timeout;
    if (now > due) {
      if (!source.isQuiet) {
        source.isQuiet = true;
        complain(key, source.seen, due);
        noteNews();
      }
      due += ((now - due - 1n) / throttle) * throttle;
      if (now - source.seen <= forgetAfter) complain(key, source.seen, due);
      due += throttle;
    }
    if (now - source.seen > forgetAfter) sources.delete(key);
    else for (const time of [due, source.seen + forgetAfter]) if (time < nextDue) nextDue = time;
  }
}

function complain(key: string, seen: bigint, time: bigint): void {
  say(key, time, { text: `no message since ${timeText(seen)}`, value: Number(time - seen) / 1e9 });
}
