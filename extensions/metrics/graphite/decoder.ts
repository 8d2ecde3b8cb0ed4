import { quoted } from "@hindcast/template";
import { define_decoder, type Fields, option, set_key } from "hindcast/sandbox";
import { MAX_VALUES } from "../limits.ts";
import { BILLION, parseMetric, parseSeconds } from "../numbers.ts";

export const spec = define_decoder({
  name: "decoders.graphite",
  summary: "Reads Graphite's plaintext lines into fields, as Heka's StatsToFieldsDecoder does.",
  details: `A line is \`path value seconds\`. The lines of a record that share a time and tags make one message, with a
field for each path, the time in \`Timestamp\` and \`Fields[timestamp]\`, and the tags of \`path;name=value\` in the table
\`Fields[tags]\`. A path that comes again starts another message. A time of -1 is the time of arrival, and \`nan\` or
\`inf\` is \`null\`.

An input cuts at each line unless its splitter says otherwise. A record may hold ${MAX_VALUES} lines, and one bad line
fails all of it.`,
  options: {
    payload_keep: option.boolean("Keep the record in the `Payload` of its first message.", { default: false }),
  },
  examples: [
    {
      data: "disk.used;mount=/var 91.5 1709632800\n",
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Fields: { timestamp: 1709632800, tags: { mount: "/var" }, "disk.used": 91.5 },
        },
      ],
    },
  ],
});

const { payload_keep } = read_options(spec);

const LINE = /^([^\s;]+)(;\S*)?\s+(\S+)\s+(\S+)$/;
const NO_NUMBER = /^[+-]?(?:nan|inf|infinity)$/i;

interface Series {
  Timestamp?: bigint;
  Fields: Fields;
  Payload?: string;
}

export function decode(data: string): string | undefined {
  const lines = data.split("\n", MAX_VALUES + 2);
  if (lines.length > MAX_VALUES + 1) return `the record has more than ${MAX_VALUES} lines; cut it at each line`;
  const messages: Series[] = [];
  const latest = new Map<string, Series>();
  for (const untrimmed of lines) {
    const line = untrimmed.trim();
    if (line === "") continue;
    const match = LINE.exec(line);
    if (!match) return `expected "path value seconds", not ${quoted(line)}`;
    const [, path = "", tags = "", number = "", seconds = ""] = match;
    const value = parseMetric(number) ?? (NO_NUMBER.test(number) ? null : undefined);
    if (value === undefined) return `expected a number as the value, not ${quoted(number)}`;
    if (path === "timestamp" || (path === "tags" && tags)) {
      return `expected a path other than "${path}", which is the field for the metric's ${path}`;
    }
    let message = latest.get(seconds + tags);
    if (!message || Object.hasOwn(message.Fields, path)) {
      const started = startSeries(seconds, tags);
      if (typeof started === "string") return started;
      message = started;
      latest.set(seconds + tags, message);
      messages.push(message);
    }
    set_key(message.Fields, path, value);
  }
  if (!messages[0]) return 'expected "path value seconds", not a blank record';
  if (payload_keep) messages[0].Payload = data;
  for (const message of messages) inject_message(message);
  return undefined;
}

function startSeries(seconds: string, tagText: string): Series | string {
  const series: Series = { Fields: {} };
  if (seconds !== "-1") {
    series.Timestamp = parseSeconds(seconds);
    if (series.Timestamp === undefined) return `expected a time in seconds since 1970, not ${quoted(seconds)}`;
    series.Fields.timestamp = Number(series.Timestamp / BILLION);
  }
  if (tagText === "") return series;
  const pairs = tagText.slice(1).split(";", MAX_VALUES + 1);
  if (pairs.length > MAX_VALUES) return `the metric has more than ${MAX_VALUES} tags`;
  const tags: Fields = {};
  for (const pair of pairs) {
    const equals = pair.indexOf("=");
    if (equals < 1 || equals === pair.length - 1) return `expected a tag as "name=value", not ${quoted(pair)}`;
    set_key(tags, pair.slice(0, equals), pair.slice(equals + 1));
  }
  series.Fields.tags = tags;
  return series;
}
