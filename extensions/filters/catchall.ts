import { define_filter, option } from "hindcast/sandbox";
import type { Filtered } from "./slot.ts";
import { compileTags, TAGS_FIELD } from "./tags.ts";

export const spec = define_filter({
  name: "filters.catchall",
  summary: "Tags the messages that no earlier filters.tagger has claimed, as logstash-metlog's catchall does.",
  details: "An output selects them with `Fields[tags.filter-catchall] == TRUE`.",
  options: {
    tags: option.list("The tags that claim a message; by default, any tag.", option.string("A tag.")),
    add_tag: option.list("The tags to add to the others.", option.string("A tag."), { default: ["filter-catchall"] }),
    field: TAGS_FIELD,
  },
  examples: [
    {
      options: { tags: ["output_text", "output_statsd"] },
      message: { Fields: { tags: { canary: true } } },
      messages: [{ Fields: { tags: { canary: true, "filter-catchall": true } } }],
    },
  ],
});

const options = read_options(spec);

const tags = compileTags(options);

export function filter(message: Filtered): Message {
  const present = tags.of(message);
  if (!(options.tags ?? Object.keys(present)).some((tag) => Object.hasOwn(present, tag))) tags.add(message);
  return message;
}
