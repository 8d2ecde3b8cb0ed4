import { MESSAGE_OPTIONS, message_builder, place_of } from "@hindcast/template";
import { define_filter, field_note, get_key, is_header, OptionError, option } from "hindcast/sandbox";
import { type Filtered, slotOf } from "./slot.ts";

export const spec = define_filter({
  name: "filters.set",
  summary: "Sets headers and fields, as Heka's ScribbleDecoder does.",
  details: `Every \`%name%\` is read from the message as it came. One that is a whole value keeps its type, and sets nothing
if it is absent.`,
  options: {
    message_fields: option.table(
      'Headers and fields to set. In a value, `%name%` stands for a header or a field, and `%%` for a percent sign. A key such as `"size|B"` gives a field a representation.',
      option.any("The value."),
      { required: true },
    ),
    severity_map: MESSAGE_OPTIONS.severity_map,
    overwrite: option.boolean("Replace a value that is already there.", { default: true }),
  },
  examples: [
    {
      options: { message_fields: { Type: "checkout", Severity: "%level%", service: "shop-%region%" } },
      message: { Fields: { level: "warn", region: "eu" } },
      messages: [{ Type: "checkout", Severity: 4, Fields: { level: "warn", region: "eu", service: "shop-eu" } }],
    },
  ],
});

const options = read_options(spec);

const keys = Object.keys(options.message_fields);
if (keys.length === 0) throw new OptionError("message_fields", "message_fields is empty; name what to set");
const build = message_builder(options);
const headers = keys.filter(is_header);
const slots = keys
  .filter((key) => !is_header(key))
  .map((key) => slotOf(`Fields[${place_of(key.split("|", 1)[0]!).name}]`, "message_fields"));

export function filter(message: Filtered): Message {
  const built = build(message);
  if (typeof built === "string") throw new TypeError(built);
  for (const header of headers) {
    const value = built[header];
    if (value === undefined || (!options.overwrite && message[header] !== undefined)) continue;
    (message as { [header in typeof header]: unknown })[header] = value;
  }
  for (const slot of slots) {
    const value = get_key(built.Fields, slot.name);
    if (value === undefined || (!options.overwrite && slot.read(message) !== undefined)) continue;
    slot.write(message, value, field_note(built.Fields, slot.name));
  }
  return message;
}
