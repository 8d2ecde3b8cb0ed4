import { current_reader, TIME_FORMAT_OPTIONS, text_of, text_template } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { define_encoder, OptionError, option } from "hindcast/sandbox";

export const spec = define_encoder({
  name: "encoders.text",
  summary: "Writes a message as a line of text, by a template or from one field.",
  options: {
    template: option.string(
      "Text in which `%name%` stands for a header, a field or a path such as `%user.id%`, and `%%` for a percent sign. What is absent is empty.",
    ),
    field: option.string(
      "The one header, field or path to write; a message without it is skipped. With no `template`, the default is `Payload`.",
      { aliases: ["formatted_field"] },
    ),
    prefix_timestamps: option.boolean("Begin with the `Timestamp` and a space.", { default: false }),
    ...TIME_FORMAT_OPTIONS,
    escape: option.boolean(
      "Write a value's line breaks and control characters as `\\n`, `\\r` or `\\u001b`, so that it cannot forge a line or steer a terminal.",
      { default: true },
    ),
  },
  examples: [
    {
      title: "A template",
      options: { template: "%Type% [%user.id%] %Payload%" },
      message: { Type: "cart", Payload: "failed\nat line 3", Fields: { user: { id: 7 } } },
      output: "cart [7] failed\\nat line 3\n",
    },
    {
      title: "One field, after the time",
      options: { field: "logtext", prefix_timestamps: true, timestamp_format: "%F %T", tz: "Europe/Berlin" },
      message: { Timestamp: "2024-03-05T10:00:00Z", Fields: { logtext: "cart saved" } },
      output: "2024-03-05 11:00:00 cart saved\n",
    },
  ],
});

const options = read_options(spec);
if (options.template !== undefined && options.field !== undefined) {
  throw new OptionError("field", "give a template or a field, not both");
}
const formatTime = time_formatter(options.timestamp_format, { tz: options.tz });
const protect = options.escape ? escaped : (text: string): string => text;
const fill =
  options.template === undefined
    ? undefined
    : text_template(options.template, { format_time: formatTime, escape: protect });
const readField = current_reader(options.field ?? "Payload", formatTime);

const CONTROL = /[\0-\x08\n-\x1f\x7f-\x9f\u2028\u2029]/g;
/** Grows to hold each control character that has been met. */
const escapes: { [character: string]: string } = { "\n": "\\n", "\r": "\\r" };

export function encode(): string | undefined {
  const text = fill ? fill(read_message()) : fieldText();
  return text !== undefined && options.prefix_timestamps ? `${formatTime(read_message("Timestamp"))} ${text}` : text;
}

function fieldText(): string | undefined {
  const value = readField();
  if (value === undefined) return undefined;
  const text = text_of(value);
  // A newline at the very end only ends the record.
  return protect(text.endsWith("\n") ? text.slice(0, -1) : text);
}

function escaped(text: string): string {
  return text.replace(CONTROL, (found) => {
    escapes[found] ??= `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return escapes[found];
  });
}
