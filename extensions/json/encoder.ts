import { selection_visitor, TIME_FORMAT_OPTIONS } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { define_encoder, type Fields, is_record, option, set_key, to_json, type Value } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.json",
  summary: "Writes a message as one line of JSON. It is an output's default.",
  details: "Integers keep all their digits, and bytes are written in base64. A `Timestamp` as an epoch is a number.",
  options: {
    fields: option.list(
      'Write one flat object of just these, where the message has them: headers, fields, or paths such as `"user.id"`. `"*"` is every other field.',
      option.string("A name."),
    ),
    sort_keys: option.boolean("Sort the keys of every object.", { default: false }),
    ...TIME_FORMAT_OPTIONS,
  },
  examples: [
    {
      title: "Chosen parts",
      options: { fields: ["Timestamp", "status", "user.id"], timestamp_format: "unix" },
      message: { Timestamp: "2024-03-05T10:00:00Z", Fields: { status: 200, path: "/", user: { id: 7 } } },
      output: '{"Timestamp":1709632800,"status":200,"user.id":7}\n',
    },
    {
      title: "The fields alone, sorted",
      options: { fields: ["*"], sort_keys: true },
      message: { Type: "web", Fields: { user: { name: "ada", id: 7 }, status: 200 } },
      output: '{"status":200,"user":{"id":7,"name":"ada"}}\n',
    },
  ],
});

const { fields, sort_keys, timestamp_format, tz } = read_options(spec);
const formatTime = time_formatter(timestamp_format, { tz });
const writeTime = /^unix(_[mun]s)?$/.test(timestamp_format) ? (ns: bigint) => BigInt(formatTime(ns)) : formatTime;
const visitChosen = fields && selection_visitor(fields, writeTime);
const isPlain = !fields && !sort_keys && timestamp_format === "rfc3339" && tz === "UTC";
const isEveryField = fields?.length === 1 && fields[0] === "*" && !sort_keys;
const write = sort_keys ? sortedJson : to_json;

export function encode(): string {
  if (isPlain) return encode_json();
  if (isEveryField) return encode_json("Fields");
  if (!visitChosen) return write({ ...read_message(), Timestamp: writeTime(read_message("Timestamp")) } as Value);
  const chosen: Fields = {};
  visitChosen((key, value) => set_key(chosen, key, value));
  return write(chosen);
}

/** Making a sorted copy would not do: an object always lists keys such as "9" and "10" first, by their value. */
function sortedJson(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson).join(",")}]`;
  if (!is_record(value)) return to_json(value);
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const members = keys.sort().map((key) => `${to_json(key)}:${sortedJson(value[key]!)}`);
  return `{${members.join(",")}}`;
}
