import { type OptionValues, option } from "./option.ts";

/** How an input cuts its bytes into records. */
export const SPLITTER = {
  type: option.choice(
    "Cut at each line end; at `delimiter`; by the length in bytes and the space before each record; as syslog does, by such a length or else at a line end or NUL; around each Heka frame; or not at all.",
    ["lines", "delimiter", "octet_counting", "syslog", "heka", "whole"],
    { default: "lines" },
  ),
  delimiter: option.string('What ends a record, with `type = "delimiter"`.'),
  start: option.string("A regular expression: a line that matches begins a record, and any other continues it."),
  continuation: option.string(
    "A regular expression: a line that matches continues a record, and any other begins one.",
  ),
  timeout: option.duration("How long a source must be quiet before an open record counts as complete.", {
    default: "1s",
    min: "1ms",
  }),
  keep_blank: option.boolean("Pass lines that are empty, or only spaces, to the decoder too.", { default: false }),
};

export type Splitter = OptionValues<typeof SPLITTER>;
