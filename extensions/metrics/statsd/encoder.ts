import { place_of, text_of, value_reader } from "@hindcast/template";
import { define_encoder, type Fields, option, utf8_length, type Value } from "hindcast/sandbox";
import { escapeEach, textBudget } from "../limits.ts";
import { isMetric, parseMetric } from "../numbers.ts";
import { ownTags, tagsOption } from "../point.ts";
import { METRIC_CODES, TEXT_PARTS } from "./protocol.ts";

export const spec = define_encoder({
  name: "encoders.statsd",
  summary: "Writes metlog's counters and timers, and what decoders.statsd gives, as StatsD's lines.",
  details: `A line is \`namespace.name:value|type|@rate\`.

| Part | From |
|---|---|
| namespace | \`Fields[logger]\`; for a message of metlog's that lacks it, the \`Logger\` that its sender set |
| name | \`Fields[name]\` |
| value | \`Fields[value]\`, or as metlog has it, the \`Payload\` |
| type | \`Type\`: \`counter\`, \`timer\`, \`gauge\`, \`set\`, \`histogram\`, \`distribution\` or \`meter\` |
| rate | \`Fields[rate]\`; left out if it is 1 or absent |

A message of another \`Type\` is skipped, and one without a name or a value is a failure. To count any other message, give
it these with \`filters.set\`. A gauge below zero is two lines, the first of which sets it to 0, because a sign alone
means a change. In a name or a tag, each character that has a meaning in the protocol is written as \`_\`.`,
  options: {
    prefix: option.string("Put before each metric's name, with a dot."),
    dogstatsd: option.boolean(
      "Write DogStatsD's tags, times, events and service checks. Turn it off for a server that knows none of them. The tags of a message of metlog's only route it, and are never written.",
      { default: true },
    ),
    tags: tagsOption([]),
  },
  examples: [
    {
      title: "a timer from metlog",
      message: { Type: "timer", Payload: "320", Fields: { logger: "sync", name: "login", rate: 0.25 } },
      output: "sync.login:320|ms|@0.25\n",
    },
    {
      title: "tags",
      options: { tags: ["Hostname"] },
      message: { Type: "counter", Hostname: "web-1", Fields: { name: "cart.views", value: 1, tags: { env: "prod" } } },
      output: "cart.views:1|c|#env:prod,Hostname:web-1\n",
    },
  ],
});

const options = read_options(spec);

// Telegraf reads tags from the commas and equals signs of a name, and Graphite from its semicolons.
const UNSAFE_IN_NAME = /[\s\p{Cc}:|@#,;=]/gu;
const UNSAFE_IN_TAG_NAME = /[\p{Cc}:|,]/gu;
const UNSAFE_IN_TAG = /[\p{Cc}|,]/gu;
const UNSAFE_IN_PART = /[\p{Cc}|]/gu;
const UNSAFE_IN_MEMBER = /[\p{Cc}:|]/gu;
const SANDBOX_NAME = /^(?:input|analysis)\./;
const ORIGIN_KEYS = ["c", "e", "card"];

const prefix = options.prefix ? options.prefix.replace(/\.?$/, ".") : "";
const tagReaders = options.tags.map((name) => [place_of(name).name, value_reader(name)] as const);

export function encode(): string | undefined {
  const type = read_message("Type") ?? "";
  const code = METRIC_CODES.get(type);
  if (code !== undefined) return metricLines(read_message(), code);
  if (options.dogstatsd && type === "event") return eventLine(read_message());
  if (options.dogstatsd && type === "service_check") return checkLine(read_message());
  return undefined;
}

function metricLines(message: Message, code: string): string {
  const { Type, Payload, Logger = "", Fields = {} } = message;
  const isMetlog = Fields.value === undefined;
  const namespace = text_of(Fields.logger ?? (isMetlog && !SANDBOX_NAME.test(Logger) ? Logger : ""));
  const path = `${prefix}${namespace && `${namespace}.`}${required(message, "name")}`;
  // DogStatsD tells an event from a metric by how a line begins.
  const name = safe(path, UNSAFE_IN_NAME).replace(/^_e\{/, "_e_");

  const rate = numberOf(Fields.rate ?? 1);
  if (rate === undefined || rate <= 0 || rate > 1) throw new TypeError("Fields[rate] must be above 0 and at most 1");
  let rest = `|${code}${rate < 1 ? `|@${plain(rate)}` : ""}`;
  if (options.dogstatsd) rest += tagsPart(message, !isMetlog) + textParts(Fields, ORIGIN_KEYS);
  if (options.dogstatsd && !isMetlog) rest += timePart(Fields, "T");

  const source = isMetlog ? Payload : Fields.value;
  const value = Type === "set" ? safe(text_of(source), UNSAFE_IN_MEMBER) || undefined : numberOf(source);
  if (value === undefined) throw new TypeError(`a ${Type} needs its value in Fields[value] or in Payload`);
  if (typeof value === "string") return `${name}:${value}${rest}`;
  const isGauge = Type === "gauge";
  const line = `${name}:${isGauge && Fields.delta === true && value >= 0 ? "+" : ""}${plain(value)}${rest}`;
  return isGauge && Fields.delta !== true && value < 0 ? `${name}:0${rest}\n${line}` : line;
}

function eventLine(message: Message): string {
  const { Payload = "", Fields = {} } = message;
  const title = oneLine(required(message, "title"));
  const text = oneLine(Payload);
  const parts = timePart(Fields, "d:") + textParts(Fields, TEXT_PARTS.keys()) + tagsPart(message, true);
  return `_e{${utf8_length(title)},${utf8_length(text)}}:${title}|${text}${parts}`;
}

function checkLine(message: Message): string {
  const { Payload, Fields = {} } = message;
  const status = required(message, "status");
  if (!/^[0-3]$/.test(status)) throw new TypeError("a service_check needs 0, 1, 2 or 3 in Fields[status]");
  const parts = timePart(Fields, "d:") + textParts(Fields, ["h", ...ORIGIN_KEYS]) + tagsPart(message, true);
  const text = Payload === undefined ? "" : `|m:${safe(oneLine(Payload), UNSAFE_IN_PART)}`;
  return `_sc|${safe(required(message, "name"), UNSAFE_IN_PART)}|${status}${parts}${text}`;
}

function tagsPart(message: Message, withOwn: boolean): string {
  const named = tagReaders.map(([name, read]) => [name, read(message)] as const);
  const spend = textBudget();
  const tags: string[] = [];
  for (const [name, value] of withOwn ? [...ownTags(message), ...named] : named) {
    if (value === undefined || value === null) continue;
    tags.push(
      spend(safe(name, UNSAFE_IN_TAG_NAME) + (value === true ? "" : `:${safe(text_of(value), UNSAFE_IN_TAG)}`)),
    );
  }
  return tags.length > 0 ? `|#${tags.join(",")}` : "";
}

function textParts(fields: Fields, keys: Iterable<string>): string {
  let parts = "";
  for (const key of keys) {
    const text = text_of(fields[TEXT_PARTS.get(key)!]);
    if (text !== "") parts += `|${key}:${safe(text, UNSAFE_IN_PART)}`;
  }
  return parts;
}

/** Not from `Timestamp`, which every message has: Datadog does not add up metrics that bring their own time. */
function timePart({ timestamp }: Fields, key: string): string {
  return Number.isSafeInteger(timestamp) && Number(timestamp) >= 0 ? `|${key}${timestamp}` : "";
}

function required({ Type, Fields }: Message, name: string): string {
  const text = text_of(Fields?.[name]);
  if (text === "") throw new TypeError(`a message of Type ${Type} needs Fields[${name}]`);
  return text;
}

function numberOf(value: Value | undefined): number | bigint | undefined {
  return typeof value === "string" ? parseMetric(value.trim()) : isMetric(value) ? value : undefined;
}

/** Without an exponent, which StatsD does not read in a rate. */
function plain(number: number | bigint): string {
  const text = String(number);
  return text.includes("e") ? number.toLocaleString("en", { useGrouping: false, maximumSignificantDigits: 17 }) : text;
}

function safe(text: string, unsafe: RegExp): string {
  return escapeEach(text, unsafe, () => "_");
}

function oneLine(text: string): string {
  return escapeEach(text, /\r\n?|\n/g, () => "\\n");
}
