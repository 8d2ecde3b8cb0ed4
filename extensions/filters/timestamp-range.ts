import { quoted, value_reader } from "@hindcast/template";
import { TIME_OPTIONS, time_parser } from "@hindcast/time";
import { define_filter, OptionError, option } from "hindcast/sandbox";

export const spec = define_filter({
  name: "filters.timestamp_range",
  summary: "Drops the messages whose time is outside a range, as Baker's TimestampRange does.",
  details: `A message whose time is absent or cannot be read is dropped too, under a reason of its own. In an input, a
message has a \`Timestamp\` only if a decoder gave it one.`,
  options: {
    start: option.string('The first time that passes, as in `"2024-03-05 10:00:00"`.', { aliases: ["StartDatetime"] }),
    end: option.string("The first time that no longer passes.", { aliases: ["EndDatetime"] }),
    field: option.string("The header or field that holds the time.", { default: "Timestamp", aliases: ["Field"] }),
    timestamp_format: TIME_OPTIONS.timestamp_format,
    tz: TIME_OPTIONS.tz,
  },
  examples: [
    {
      options: { start: "2024-03-05 00:00:00", end: "2024-03-06 00:00:00", tz: "Europe/Berlin" },
      message: { Timestamp: "2024-03-05T23:30:00Z" },
      messages: [],
    },
  ],
});

const options = read_options(spec);

const parse = time_parser(options.timestamp_format, { tz: options.tz });
const read = value_reader(options.field);
const start = bound("start");
const end = bound("end");
if (start === undefined && end === undefined)
  throw new OptionError([], 'filters.timestamp_range needs "start" or "end"');
if (start !== undefined && end !== undefined && start >= end) throw new OptionError("end", "end must be after start");
const noTime = `no time in ${options.field}`;

export function filter(message: Message): Message | null {
  const time = options.field === "Timestamp" ? message.Timestamp : timeInField(message);
  if (time === undefined) return drop(noTime);
  if (start !== undefined && time < start) return drop("too early");
  return end !== undefined && time >= end ? drop("too late") : message;
}

function timeInField(message: Message): bigint | undefined {
  const value = read(message);
  return value === undefined || typeof value === "object" || typeof value === "boolean" ? undefined : parse(value);
}

function bound(name: "start" | "end"): bigint | undefined {
  const text = options[name];
  if (text === undefined) return undefined;
  const settings = { tz: options.tz };
  const time = time_parser("auto", settings)(text) ?? time_parser("%Y-%m-%d", settings)(text);
  if (time !== undefined) return time;
  throw new OptionError(name, `${name} is ${quoted(text)}; it must be a time such as "2024-03-05 10:00:00"`);
}
