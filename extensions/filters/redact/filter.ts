import { define_filter, field_note, OptionError, option } from "hindcast/sandbox";
import { pathsTo, putAt } from "../path.ts";
import { regularExpression } from "../regular-expression.ts";
import { type Filtered, setNote, slotOf } from "../slot.ts";
import { Mask } from "./mask.ts";
import { PRESETS } from "./presets.ts";

export const spec = define_filter({
  name: "filters.redact",
  summary: "Replaces secrets, by the name of their field or by what they look like.",
  details: `\`patterns\` and \`presets\` search the \`Payload\` and all fields: nested values, numbers, bytes and names. A secret
that \`fields\` or \`keys\` finds is replaced only there, and not in a copy of the record that the message may still hold.

In an input, the filter also covers the chain's \`error.decode\` messages, wherever it stands and whatever its \`when\`, so
that no secret reaches the journal. If the record had a match, the reason is cut off at its first quote, since what it
quotes may end in the middle of a secret.`,
  covers_failures: true,
  options: {
    fields: option.list("Headers and fields whose whole value is replaced.", option.string("A name."), { default: [] }),
    keys: option.list(
      "Names whose whole value is replaced wherever they are nested, in upper or lower case.",
      option.string("A name, such as `password`."),
      { default: [] },
    ),
    patterns: option.list(
      "Regular expressions whose matches are replaced. To keep what comes before a secret, look behind: `(?<=token=)\\w+`.",
      option.string("A regular expression."),
      { default: [] },
    ),
    presets: option.list(
      "Patterns that are built in. A card's number must have a valid check digit.",
      option.choice("A kind of secret.", Object.keys(PRESETS) as (keyof typeof PRESETS)[]),
      { default: [] },
    ),
    replacement: option.string("What stands in a secret's place.", { default: "[REDACTED]" }),
    failed_records: option.choice(
      'A record that fails to decode has no fields to find by name. "withhold" replaces all of it and its reason, and is the default with `fields` or `keys`; "search" relies on the patterns.',
      ["withhold", "search"],
    ),
  },
  examples: [
    {
      options: { keys: ["password"], presets: ["email"], patterns: ["(?<=token=)\\w+"] },
      message: {
        Payload: "GET /reset?token=a1b2",
        Fields: { user: { mail: "root@example.com", Password: "swordfish" } },
      },
      messages: [
        { Payload: "GET /reset?token=[REDACTED]", Fields: { user: { mail: "[REDACTED]", Password: "[REDACTED]" } } },
      ],
    },
  ],
});

const { fields, keys, patterns, presets, replacement, failed_records } = read_options(spec);

const finders = [
  ...presets.map((name) => PRESETS[name]),
  ...patterns.map((source, index) => ({ pattern: regularExpression(source, ["patterns", index], "g") })),
];
const goesByName = fields.length + keys.length > 0;
if (!goesByName && finders.length === 0) {
  throw new OptionError([], 'filters.redact needs "fields", "keys", "patterns" or "presets"');
}
const notText = fields.find((name) => ["Uuid", "Timestamp", "Severity", "Pid"].includes(name));
if (notText)
  throw new OptionError("fields", `fields: ${notText} cannot hold the replacement; filters.set can change it`);
const slots = fields.map((name) => slotOf(name, "fields"));
const mask = new Mask(finders, keys, replacement);
const withholds = failed_records === undefined ? goesByName : failed_records === "withhold";

export function filter(message: Filtered): Message {
  const original = message.Fields;
  const isFailure = message.Type === "error.decode" && original.data !== undefined;
  const { Payload } = message;
  message.Fields = { ...mask.table(original) };
  if (Payload !== undefined) message.Payload = mask.text(Payload);

  for (const slot of slots) {
    if (!slot.isHeader) for (const path of pathsTo(message.Fields, slot.name)) putAt(message.Fields, path, replacement);
    else if (slot.read(message) !== undefined) slot.write(message, replacement);
  }

  if (isFailure && withholds) {
    message.Payload = "the record failed to decode; filters.redact withholds it and the reason (see failed_records)";
    message.Fields.data = replacement;
  } else if (isFailure && message.Fields.data !== original.data) {
    message.Payload = message.Payload?.replace(/["'`].*/s, () => replacement);
  }

  // A note that says "integer" or "repeated" is no longer true of a replacement.
  for (const name of Object.keys(original)) {
    if (message.Fields[name] !== original[name] && field_note(original, name)) setNote(message.Fields, name, undefined);
  }
  return message;
}
