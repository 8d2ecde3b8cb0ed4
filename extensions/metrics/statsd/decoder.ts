import { define_decoder } from "hindcast/sandbox";
import { MAX_TEXT, MAX_VALUES } from "../limits.ts";
import { parseLine } from "./parse.ts";

export const spec = define_decoder({
  name: "decoders.statsd",
  summary: "Reads StatsD's lines, with DogStatsD's tags, events and service checks.",
  details: `Each value is a message, also where a line packs several. Nothing is summed or scaled: a counter stands for
\`value / rate\`.

| \`Type\` | Has |
|---|---|
| \`counter\`, \`timer\`, \`histogram\`, \`distribution\`, \`meter\` | \`name\`, \`value\`, \`rate\` |
| \`gauge\` | The same, and \`delta\` if the value has a sign, which to StatsD makes it a change |
| \`set\` | The same, with a \`value\` that is text |
| \`event\` | \`title\`, its text in \`Payload\`; maybe \`host\`, \`priority\`, \`alert_type\`, \`aggregation_key\`, \`source_type_name\` |
| \`service_check\` | \`name\`, \`status\`; maybe \`host\`, and its text in \`Payload\` |

Tags go in the table \`Fields[tags]\`: one with no value is \`true\`, and one that is repeated is an array. A line's own time
goes in \`Timestamp\` and \`Fields[timestamp]\`, and its origin in \`container_id\`, \`external_data\` and \`cardinality\`.

A record may hold many lines, up to ${MAX_VALUES} values, and one bad line fails all of it.`,
  options: {},
  examples: [
    {
      data: "cart.views:1|c|@0.5|#env:prod,canary\ncart.render:12.5|ms\n",
      messages: [
        { Type: "counter", Fields: { name: "cart.views", value: 1, rate: 0.5, tags: { env: "prod", canary: true } } },
        { Type: "timer", Fields: { name: "cart.render", value: 12.5, rate: 1 } },
      ],
    },
  ],
});

const LINE = /\S[^\n]*/g;

export function decode(data: string): string | undefined {
  const room = { values: MAX_VALUES, text: MAX_TEXT };
  LINE.lastIndex = 0;
  for (let match = LINE.exec(data); match; match = LINE.exec(data)) {
    const line = match[0];
    const messages = parseLine(line.endsWith("\r") ? line.slice(0, -1) : line, room);
    if (typeof messages === "string") return messages;
    for (const message of messages) inject_message(message);
  }
  return room.values === MAX_VALUES ? 'expected "name:value|type", not a blank record' : undefined;
}
