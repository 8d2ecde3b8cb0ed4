/** A template may spread a time over several properties. Their values are joined, and read by one layout. */
import { type TimeSettings, time_parser, time_pattern } from "@hindcast/time";
import { type Property, templateError } from "./syntax.ts";

/** When the sender made the message, when rsyslog got it, and when rsyslog wrote it. */
export type Clock = "reported" | "generated" | "system";

export interface TimePart {
  clock: Clock;
  pattern: string;
  /** In strftime's spelling; `undefined` for a part that adds nothing, such as a weekday. */
  layout: string | undefined;
  isUtc: boolean;
}

const CLOCKS = new Map<string, Clock>([
  ["timestamp", "reported"],
  ["timereported", "reported"],
  ["timegenerated", "generated"],
]);

/** A letter for each character of a format, so that `%timestamp:1:19:date-rfc3339%` can be cut from it. */
const MASKS = new Map(
  Object.entries({
    rfc3164: "bbb DD hh:mm:ss",
    "rfc3164-buggyday": "bbb DD hh:mm:ss",
    rfc3339: "YYYY-MM-DDThh:mm:ss.ffffffzzzzzz",
    mysql: "YYYYMMDDhhmmss",
    pgsql: "YYYY-MM-DD hh:mm:ss",
    now: "YYYY-MM-DD",
    year: "YYYY",
    month: "MM",
    day: "DD",
    hour: "hh",
    minute: "mm",
    second: "ss",
    subseconds: "ffffff",
  }),
);

const CONVERSIONS: { [run: string]: string } = {
  YYYY: "%Y",
  YY: "%y",
  MM: "%m",
  bbb: "%b",
  DD: "%d",
  hh: "%H",
  mm: "%M",
  ss: "%S",
  zzzzzz: "%z",
};

/** The formats that have no fixed width, or are no number of a date: a pattern, and a layout. */
const UNMASKED = new Map<string, [string, string?]>([
  ["rfc3339", [time_pattern("rfc3339"), "%+"]],
  ["unixtimestamp", ["\\d{1,10}", "%s"]],
  ["subseconds", ["\\d{1,9}", "%f"]],
  ["tzoffsdirection", ["[+-]", "%z"]],
  ["tzoffshour", ["\\d\\d", ""]],
  ["tzoffsmin", ["\\d\\d", ""]],
  ["wdayname", ["[A-Za-z]{3}"]],
  ...["wday", "ordinal", "week", "iso-week", "iso-week-year", "hhour", "qhour"].map((format): [string, [string]] => [
    format,
    ["\\d{1,4}"],
  ]),
]);

const SYSTEM_PROPERTY = /^\$(?:now-(?=unixtimestamp))?(now|year|month|day|wday|[hq]?hour|minute|unixtimestamp)(-utc)?$/;

/** `undefined` if the property is no time. */
export function timePartOf({ name, written, from = 1, to, options }: Property): TimePart | undefined {
  const system = SYSTEM_PROPERTY.exec(name);
  const clock = system ? "system" : CLOCKS.get(name);
  if (clock === undefined) return undefined;
  const isUtc = options.includes("date-utc") || system?.[2] !== undefined;
  const format = system?.[1] ?? options.findLast((option) => /^date-(?!utc)/.test(option))?.slice(5) ?? "rfc3164";
  const whole = MASKS.get(format);
  const mask = whole?.slice(from - 1, to);
  const unmasked = UNMASKED.get(format);
  if (unmasked && mask === whole) return { clock, isUtc, pattern: unmasked[0], layout: unmasked[1] };
  if (mask === undefined) throw templateError(`has ${written}, and rsyslog has no date-${format}`);
  const layout = mask.replace(/([YMbDhmsfz])\1*/g, (run) => {
    const conversion = run[0] === "f" ? "%f" : CONVERSIONS[run];
    if (conversion === undefined) throw templateError(`has ${written}, which cuts a part of the time in two`);
    return conversion;
  });
  return { clock, isUtc, pattern: `.{${mask.length}}`, layout: layout.replace(/^%d/, "%e") };
}

/** Reads one clock from the values of all properties, by their index. `undefined` if the template does not show it. */
export function clockReader(
  parts: (TimePart | undefined)[],
  clock: Clock,
  settings: TimeSettings,
): ((values: string[]) => bigint | string) | undefined {
  const used = partsFor(clock, parts);
  if (used.length === 0) return undefined;
  const indexes = used.map((part) => parts.indexOf(part));
  // The sign, hours and minutes of an offset are read as one.
  const separators = used.map(({ layout }, at) => (layout && at > 0 ? "|" : ""));
  const parse = time_parser(used.map(({ layout }, at) => separators[at]! + layout).join(""), {
    ...settings,
    tz: used.at(-1)!.isUtc ? "UTC" : settings.tz,
  });
  return (values) => {
    let text = "";
    for (let at = 0; at < indexes.length; at++) text += separators[at]! + values[indexes[at]!];
    return parse(text) ?? `there is no such time as ${text.slice(0, 80)}`;
  };
}

function partsFor(clock: Clock, parts: (TimePart | undefined)[]): TimePart[] {
  const telling = parts.filter((part): part is TimePart => part?.layout !== undefined);
  const own = telling.filter((part) => part.clock === clock);
  const complete = own.find(({ layout }) => layout === "%+");
  if (complete) return [complete];
  if (!own.some(({ layout }) => /%[Hs]/.test(layout!))) return [];
  const inOneZone = own.some(({ isUtc }) => !isUtc) ? own.filter(({ isUtc }) => !isUtc) : own;
  // `%$year% %timestamp%` is the usual way to give a time its year. Of two values for one thing, the later counts.
  const borrowed = telling.filter((part) => part.clock === "system" && /%[Ymd]/.test(part.layout!));
  return clock === "system" ? inOneZone : [...borrowed, ...inOneZone];
}
