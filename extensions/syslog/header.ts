/** Writes what stands before the text of a syslog line. */
import { text_of } from "@hindcast/template";
import { time_formatter } from "@hindcast/time";
import { type Fields, is_record, type Message, type OptionValues, option, type Value } from "hindcast/sandbox";
import { IPV6_PATTERN } from "./line/rfc3164.ts";
import { FACILITIES, facilityOf } from "./priority.ts";

export const FORMATS = ["rfc5424", "rfc3164"] as const;

export const HEADER_OPTIONS = {
  facility: option.choice("The facility of messages that have no field `syslogfacility`.", FACILITIES, {
    default: "user",
  }),
  programname: option.string("The program of messages that have no field `programname`. By default, their `Logger`."),
  tz: option.string("The zone in which times are written: an IANA name, an offset, or `Local`.", { default: "UTC" }),
};

const IPV6 = new RegExp(`^${IPV6_PATTERN}$`);

/** In RFC 3164, these would end a host or a tag early. */
const NOT_IN_NAME = /[:[\]{"=,]/g;

/** Made once, since a new string for each of a million line breaks would not fit an encoder's memory. */
const OCTALS = Array.from({ length: 128 }, (_, code) => `#${code.toString(8).padStart(3, "0")}`);

/** Gives a line, from a message and the text to put in it. */
export type LineWriter = (message: Message, text: string) => string;

export function lineWriter(format: (typeof FORMATS)[number], options: OptionValues<typeof HEADER_OPTIONS>): LineWriter {
  const defaultFacility = facilityOf(options.facility)!;
  const formatTime = time_formatter(format === "rfc5424" ? "2006-01-02T15:04:05.000000Z07:00" : "Stamp", options);

  return ({ Timestamp, Severity, Hostname, Pid, Logger, Fields = {} }, text) => {
    const facility = facilityOf(Fields.syslogfacility) ?? defaultFacility;
    const priority = facility * 8 + Math.min(Math.max(Severity!, 0), 7);
    const time = formatTime(Timestamp!);
    const host = word(Hostname, 255);
    const program = word(Fields.programname ?? options.programname ?? Logger, 48);
    const id = word(Pid ?? Fields.procid, 128);
    if (format === "rfc3164") {
      const name = program.slice(0, 32).replace(NOT_IN_NAME, "_");
      const tag = id === "-" ? name : `${name}[${id.replaceAll("]", "_")}]`;
      return `<${priority}>${time} ${IPV6.test(host) ? host : host.replace(NOT_IN_NAME, "_")} ${tag}: ${guarded(text, /^\ufeff/)}`;
    }
    const header = `<${priority}>1 ${time} ${host} ${program} ${id} ${word(Fields.msgid, 32)}`;
    const rest = text === "" ? "" : ` ${guarded(text, /^[ \ufeff]/)}`;
    return `${header} ${structuredData(Fields.structured_data) || "-"}${rest}`;
  };
}

/** Control characters but the tab are written as rsyslog writes them: a line break is `#012`. */
export function oneLine(text: string): string {
  return text.replace(/[\0-\x08\n-\x1f\x7f]/g, (control) => OCTALS[control.charCodeAt(0)]!);
}

/** Readers drop a space or a byte order mark before the text, but nothing after such a mark. */
function guarded(text: string, dropped: RegExp): string {
  return oneLine(dropped.test(text) ? `\ufeff${text}` : text);
}

function word(value: Value | undefined, maxLength: number): string {
  return (
    text_of(value)
      .slice(0, maxLength)
      .replace(/[^!-~]/g, "_") || "-"
  );
}

function structuredData(data: Value | undefined): string {
  if (!is_record(data)) return "";
  let text = "";
  for (const [id, parameters] of Object.entries(data)) {
    text += element(id, is_record(parameters) ? parameters : { value: parameters });
  }
  return text;
}

function element(id: string, parameters: Fields): string {
  let text = `[${nameOf(id)}`;
  for (const [name, value] of Object.entries(parameters)) {
    for (const item of Array.isArray(value) ? value : [value]) {
      text += ` ${nameOf(name)}="${oneLine(text_of(item).replace(/["\\\]]/g, "\\$&"))}"`;
    }
  }
  return `${text}]`;
}

function nameOf(text: string): string {
  return word(text, 32).replace(/[="\]]/g, "_");
}
