import { TYPE_OPTIONS, type_converter } from "@hindcast/template";
import { TIME_OPTIONS, timestamp_reader } from "@hindcast/time";
import { define_decoder } from "hindcast/sandbox";
import { parsePairs } from "./pairs.ts";

export const spec = define_decoder({
  name: "decoders.logfmt",
  summary: "Reads a line of key=value pairs; its keys become the fields.",
  details: `Values are text unless \`types\` says otherwise. A quoted value may hold JSON's and Go's escapes. A key with no
\`=\` is \`true\`, and of a key that repeats the last counts. A line has at least one \`=\` and at most 10,000 keys.`,
  options: { ...TYPE_OPTIONS, ...TIME_OPTIONS },
  examples: [
    {
      options: { timestamp_field: "ts", types: { items: "integer" } },
      data: 'ts=2024-03-05T10:00:00Z msg="cart saved" items=3 cached',
      messages: [
        {
          Timestamp: "2024-03-05T10:00:00.000000000Z",
          Fields: { ts: "2024-03-05T10:00:00Z", msg: "cart saved", items: 3, cached: true },
        },
      ],
    },
  ],
});

const options = read_options(spec);
const convert = type_converter(options);
const readTime = timestamp_reader(options);

export function decode(data: string): string | undefined {
  const line = data.trimStart();
  if (line === "") return undefined;
  const fields = parsePairs(line);
  if (typeof fields === "string") return fields;
  const time = readTime?.(fields);
  const reason = typeof time === "string" ? time : convert?.(fields);
  if (reason === undefined) inject_message({ Timestamp: time, Fields: fields });
  return reason;
}
