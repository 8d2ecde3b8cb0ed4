/** The options with which a decoder takes its `Timestamp` from one of its fields. */
import { type Fields, get_key, is_record, option, to_json, type Value } from "hindcast/sandbox";
import { time_parser } from "./parser.ts";

export const TIME_OPTIONS = {
  timestamp_field: option.string("The field whose value becomes the `Timestamp`. Dots reach into nested values."),
  timestamp_format: option.string(
    "How that time is written: `auto` (RFC 3339 and its like, or an epoch in any unit), `rfc3339`, `unix`, `unix_ms`, `unix_us`, `unix_ns`, a strftime layout, or a Go layout or its name.",
    { default: "auto", aliases: ["timestamp_layout"] },
  ),
  tz: option.string("The zone of times that name none: an IANA name, an offset, or `Local`.", {
    default: "UTC",
    aliases: ["timestamp_location"],
  }),
};

const MAX_SHOWN = 60;

/**
 * `undefined` without a `timestamp_field`. The reader gives the time, `undefined` if the field is absent, null or
 * empty, or a string that says why its value is no time. It leaves the field in place.
 */
export function timestamp_reader(options: {
  timestamp_field?: string;
  timestamp_format?: string;
  tz?: string;
}): ((fields: Fields) => bigint | string | undefined) | undefined {
  const { timestamp_field: name, timestamp_format: layout = "auto", tz } = options;
  const parse = time_parser(layout, { tz });
  if (name === undefined) return undefined;
  const path = name.split(".");
  const descend = (value: Value | undefined, key: string): Value | undefined =>
    is_record(value) ? get_key(value, key) : undefined;

  return (fields) => {
    const value = get_key(fields, name) ?? path.reduce<Value | undefined>(descend, fields);
    if (value === undefined || value === null || value === "") return undefined;
    const ns = typeof value === "object" || typeof value === "boolean" ? undefined : parse(value);
    if (ns !== undefined) return ns;
    const shown =
      typeof value === "object"
        ? "a nested value"
        : to_json(typeof value === "string" ? value.slice(0, MAX_SHOWN) : value);
    return `the field ${name} is ${shown}, which timestamp_format ${JSON.stringify(layout)} does not read as a time`;
  };
}
