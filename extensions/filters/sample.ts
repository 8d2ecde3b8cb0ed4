import { text_of, value_reader } from "@hindcast/template";
import { define_filter, message_to_json, option } from "hindcast/sandbox";
import { HASH_RANGE, hashOf } from "./hash.ts";

export const spec = define_filter({
  name: "filters.sample",
  summary: "Keeps a fraction of the messages, chosen by a hash, so that a crash or a second run chooses the same ones.",
  details: `The hash is of the values named in \`by\`. For a message that has none of them it is of the \`Uuid\`. In an input,
where a message has no \`Uuid\` yet, it is of the whole message: there, messages that are alike even in their time are
kept or dropped together.

With the same \`seed\`, a smaller fraction keeps a part of what a larger one keeps. To keep every error, give the step a
\`when\`, such as \`Severity > 3\`.`,
  options: {
    fraction: option.number("The share to keep: 0.01 is one in a hundred.", { required: true, min: 0, max: 1 }),
    by: option.list(
      "Headers and fields, such as a trace's id. Messages that agree in them are kept or dropped together, on every host.",
      option.string("A name."),
      { default: [] },
    ),
    seed: option.string("Any text. Another seed makes another choice.", { default: "" }),
  },
  examples: [
    { options: { fraction: 0.01, by: ["trace_id"] }, message: { Fields: { trace_id: "4bf92f35" } }, messages: [] },
  ],
});

const { fraction, by, seed } = read_options(spec);

const readers = by.map((name) => value_reader(name));
const threshold = fraction * HASH_RANGE;

export function filter(message: Message): Message | null {
  let key = "";
  for (const read of readers) key += `${text_of(read(message))}\0`;
  if (key.length === readers.length) key = message.Uuid ?? message_to_json(message);
  return hashOf(`${seed}\0${key}`) < threshold ? message : drop("not in the sample");
}
