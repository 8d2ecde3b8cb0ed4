import { text_of, value_reader } from "@hindcast/template";
import { define_filter, option } from "hindcast/sandbox";
import { regularExpression } from "./regular-expression.ts";

export const spec = define_filter({
  name: "filters.validate",
  summary:
    "Drops a message at the first field that does not match its regular expression, as Baker's [validation] does.",
  details: `A value is matched as text, and an absent one as \`""\`. A match may be anywhere in it unless \`^\` and \`$\` say
otherwise. Drops are counted for each field.`,
  options: {
    fields: option.table(
      "A regular expression for each header or field, in JavaScript's or Go's syntax.",
      option.string("The regular expression."),
      { required: true },
    ),
  },
  examples: [
    {
      options: { fields: { user: "^\\w+$", status: "^[1-5]\\d\\d$" } },
      message: { Fields: { user: "root", status: 999 } },
      messages: [],
    },
  ],
});

const rules = Object.entries(read_options(spec).fields).map(([name, source]) => ({
  read: value_reader(name),
  pattern: regularExpression(source, ["fields", name]),
  reason: `invalid ${name}`,
}));

export function filter(message: Message): Message | null {
  for (const { read, pattern, reason } of rules) if (!pattern.test(text_of(read(message)))) return drop(reason);
  return message;
}
