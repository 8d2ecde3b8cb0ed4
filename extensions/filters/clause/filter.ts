import { define_filter, option } from "hindcast/sandbox";
import { compileClause, MAX_NESTING } from "./compile.ts";

export const spec = define_filter({
  name: "filters.clause",
  summary: "Drops the messages that do not fit an S-expression, as Baker's ClauseFilter does.",
  details: `| Clause | Holds if |
|---|---|
| \`(NAME VALUE)\` | The header or field, as text, is the value. An absent one is \`""\` |
| \`(and X Y …)\`, \`(or X Y …)\` | All of them hold, or any. As in Baker, \`(and)\` never holds and \`(or)\` always does |
| \`(not X)\` | X does not hold |

A name or value may be in double quotes, with JSON's escapes, or in backquotes, with none. \`;\` begins a comment. Clauses
nest up to ${MAX_NESTING} deep.`,
  options: {
    clause: option.string("The clause. An empty one lets every message through.", {
      required: true,
      aliases: ["Clause"],
    }),
  },
  examples: [
    {
      options: { clause: '(and (country NL) (not (city "Den Haag")))' },
      message: { Fields: { country: "NL", city: "Den Haag" } },
      messages: [],
    },
  ],
});

const holds = compileClause(read_options(spec).clause);

export function filter(message: Message): Message | null {
  return holds(message) ? message : drop("does not fit the clause");
}
