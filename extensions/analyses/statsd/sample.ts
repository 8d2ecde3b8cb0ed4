/** A metric in the current message, as `decoders.statsd` or `decoders.metlog` gives it. */
import { text_of } from "@hindcast/template";
import { type Fields, is_record, type Value } from "hindcast/sandbox";
import { numberOf } from "../fields.ts";

export type Kind = "counters" | "gauges" | "sets" | "timers";

/** By `Type`. */
export const KINDS = new Map<string | undefined, Kind>([
  ["counter", "counters"],
  ["meter", "counters"],
  ["gauge", "gauges"],
  ["set", "sets"],
  ["timer", "timers"],
  ["histogram", "timers"],
  ["distribution", "timers"],
]);

export interface Sample {
  /** The JSON of a `Metric`. */
  key: string;
  /** Text for a set. */
  value: number | string;
  rate: number;
  isDelta: boolean;
}

export type Metric = [kind: Kind, name: string, tags: [string, Value][]];

const MAX_KEY = 1024;
const SANDBOX_NAME = /^(?:input|analysis)\./;

/** A string says what is wrong. Nothing means that the message is no metric. */
export function readSample(): Sample | string | undefined {
  const type = read_message("Type");
  const kind = KINDS.get(type);
  if (kind === undefined) return undefined;
  const own = read_message("Fields[value]");
  const isMetlog = own === undefined;
  const given = isMetlog ? read_message("Payload") : own;
  const name = text_of(read_message("Fields[name]"));
  if (name === "") return `a ${type} needs Fields[name]`;

  const value = kind === "sets" ? text_of(given) || undefined : numberOf(given, `the value of a ${type}`);
  if (value === undefined) return `a ${type} needs its value in Fields[value] or in Payload`;
  if (typeof value === "string" && kind !== "sets") return value;
  const rate = numberOf(read_message("Fields[rate]"), "rate") ?? 1;
  if (typeof rate === "string" || rate <= 0 || rate > 1) return "Fields[rate] must be above 0 and at most 1";

  const logger = read_message("Logger");
  const namespace = text_of(read_message("Fields[logger]") ?? (isMetlog && !SANDBOX_NAME.test(logger) ? logger : ""));
  // The tags of a message of metlog's only route it.
  const metric: Metric = [kind, namespace ? `${namespace}.${name}` : name, isMetlog ? [] : sortedTags()];
  const key = JSON.stringify(metric, (_key, part) => (typeof part === "bigint" ? String(part) : part));
  if (key.length > MAX_KEY) return `a metric's name and tags may take about ${MAX_KEY} characters, not ${key.length}`;
  return { key, value, rate, isDelta: read_message("Fields[delta]") === true };
}

export function metricOf(key: string): { kind: Kind; name: string; tags: Fields } {
  const [kind, name, tags]: Metric = JSON.parse(key);
  return { kind, name, tags: Object.fromEntries(tags) };
}

function sortedTags(): [string, Value][] {
  const tags = read_message("Fields[tags]");
  if (!is_record(tags)) return [];
  return Object.keys(tags)
    .sort()
    .map((name) => [name, tags[name]!]);
}
