import { text_template } from "@hindcast/template";
import { define_encoder, type Fields, is_record, OptionError, option, to_json } from "hindcast/sandbox";
import { FORMATS, HEADER_OPTIONS, lineWriter } from "./header.ts";

export const spec = define_encoder({
  name: "encoders.syslog",
  summary: "Writes a message as a line of syslog, by RFC 5424 or RFC 3164.",
  details: `It uses the headers and fields that \`decoders.syslog\` gives. Control characters other than the tab are written
as rsyslog writes them, so a line break is \`#012\`. Names are cut to the RFC's lengths, and a character that a name may not
have becomes \`_\`. RFC 5424 keeps microseconds; RFC 3164 keeps seconds, and has no \`msgid\` or \`structured_data\`.`,
  options: {
    format: option.choice("The format of the line.", FORMATS, { default: "rfc5424" }),
    ...HEADER_OPTIONS,
    template: option.string(
      "The text, with `%name%` for a header or field. By default the `Payload`, or without one the other fields as JSON.",
    ),
    structured_data_id: option.string("Write the other fields as structured data with this id, such as `app@32473`."),
  },
  examples: [
    {
      options: { facility: "local4", structured_data_id: "cart@32473" },
      message: {
        Timestamp: "2024-03-05T10:00:00.003Z",
        Severity: 5,
        Hostname: "web-1",
        Pid: 77,
        Payload: "order placed",
        Fields: { programname: "shop", items: 3 },
      },
      output: '<165>1 2024-03-05T10:00:00.003000Z web-1 shop 77 - [cart@32473 items="3"] order placed\n',
    },
    {
      title: "RFC 3164",
      options: { format: "rfc3164", programname: "shop", tz: "Europe/Berlin" },
      message: { Timestamp: "2024-03-05T10:00:00Z", Severity: 3, Hostname: "web-1", Payload: "failed\nat cart.ts:3" },
      output: "<11>Mar  5 11:00:00 web-1 shop: failed#012at cart.ts:3\n",
    },
  ],
});

const IN_HEADER = new Set(["syslogfacility", "programname", "procid", "msgid", "structured_data"]);

const options = read_options(spec);
const { format, structured_data_id: id } = options;
if (id !== undefined && format !== "rfc5424") {
  throw new OptionError("structured_data_id", 'only format = "rfc5424" has structured data');
}
const writeLine = lineWriter(format, options);
const template = options.template === undefined ? undefined : text_template(options.template);

export function encode(): string {
  const message = read_message();
  const text = template ? template(message) : message.Payload;
  const others = text === undefined || id !== undefined ? otherFields(message.Fields) : undefined;
  if (others === undefined) return writeLine(message, text ?? "");
  if (id === undefined) return writeLine(message, to_json(others));
  const earlier = message.Fields!.structured_data;
  const data = is_record(earlier) ? earlier : {};
  const structured_data = { ...data, [id]: is_record(data[id]) ? { ...data[id], ...others } : others };
  return writeLine({ ...message, Fields: { ...message.Fields, structured_data } }, text ?? "");
}

function otherFields(fields: Fields = {}): Fields | undefined {
  const others = Object.entries(fields).filter(([name]) => !IN_HEADER.has(name));
  return others.length > 0 ? Object.fromEntries(others) : undefined;
}
