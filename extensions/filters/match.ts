import { define_filter, OptionError, option } from "hindcast/sandbox";

export const spec = define_filter({
  name: "filters.match",
  summary: "Drops the messages that a matcher selects, or those that it does not.",
  details: "With both options, a message must match `keep` and not match `drop`.",
  options: {
    drop: option.matcher("Drop the messages that match this."),
    keep: option.matcher("Drop the messages that do not match this."),
    reason: option.string("What the drops are counted under; by default, the matcher."),
  },
  examples: [
    { options: { drop: "Severity > 6" }, message: { Severity: 7 }, messages: [] },
    {
      options: { keep: "Fields[status] >= 500" },
      message: { Fields: { status: 503 } },
      messages: [{ Fields: { status: 503 } }],
    },
  ],
});

const options = read_options(spec);

if (options.drop === undefined && options.keep === undefined) {
  throw new OptionError([], 'filters.match needs a matcher in "drop" or in "keep"');
}
const wanted = create_message_matcher(options.keep ?? "TRUE");
const unwanted = create_message_matcher(options.drop ?? "FALSE");
const notWanted = options.reason ?? `does not match ${options.keep}`;
const isUnwanted = options.reason ?? `matches ${options.drop}`;

export function filter(message: Message): Message | null {
  if (!wanted.eval()) return drop(notWanted);
  return unwanted.eval() ? drop(isUnwanted) : message;
}
