export { time_formatter } from "./formatter.ts";
export { year_inferrer } from "./inference.ts";
export { TIME_OPTIONS, timestamp_reader } from "./options.ts";
export { type TimeParser, type TimeSettings, time_parser, time_pattern } from "./parser.ts";
export { type TimeZone, time_zone } from "./zone.ts";
