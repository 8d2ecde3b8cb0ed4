/** How each of rsyslog's properties looks, and where its value goes. Times are in clock.ts. */
import { set_key } from "hindcast/sandbox";
import { type Entry, setPriority, setProcess, textFrom } from "../line/entry.ts";
import { setTag } from "../line/rfc3164.ts";
import { readStructuredData, type StructuredData } from "../line/structured-data.ts";
import { facilityOf, MAX_PRIORITY, severityOf } from "../priority.ts";
import { type Property, templateError } from "./syntax.ts";

export interface Shape {
  /** Where a value that begins at `at` ends, or -1. Without it, a value runs up to the text that follows it. */
  end?(line: string, at: number): number;
  /** The value has no spaces. */
  isWord?: boolean;
  /** Returns false for a value that the property cannot have. */
  store(entry: Entry, text: string): unknown;
}

export function endOf(pattern: string): (line: string, at: number) => number {
  const sticky = new RegExp(pattern, "sy");
  return (line, at) => {
    sticky.lastIndex = at;
    return sticky.test(line) ? sticky.lastIndex : -1;
  };
}

const TAG = /^([^[:]*)(?:\[([^\]]*)\])?/;

const field =
  (name: string) =>
  (entry: Entry, text: string): void => {
    if (text !== "-" && text !== "") set_key(entry.Fields, name, text);
  };

const word = (store: Shape["store"]): Shape => ({ isWord: true, store });

function storeSeverity(entry: Entry, text: string): boolean {
  entry.Severity = severityOf(text);
  return entry.Severity !== undefined;
}

function storeFacility(entry: Entry, text: string): boolean {
  const facility = facilityOf(text);
  if (facility !== undefined) entry.Fields.syslogfacility = facility;
  return facility !== undefined;
}

const FACILITY_NAME = "(?:local|LOCAL)[0-7]|[A-Za-z]{3,8}";

const host = word((entry, text) => {
  if (text !== "-" && text !== "") entry.Hostname = text;
});
const severity: Shape = { end: endOf("\\d"), store: storeSeverity };
const severityName: Shape = { end: endOf("[A-Za-z]{3,7}"), store: storeSeverity };

const SHAPES = new Map<string, Shape>(
  Object.entries({
    msg: {
      store(entry, text): void {
        entry.Payload = textFrom(text, 0);
      },
    },
    hostname: host,
    source: host,
    syslogtag: word((entry, text) => {
      const match = TAG.exec(text)!;
      setTag(entry, match[1], match[2]);
    }),
    programname: word(field("programname")),
    "app-name": word(field("programname")),
    procid: word(setProcess),
    pri: {
      end: endOf("\\d{1,3}"),
      store(entry, text): boolean {
        setPriority(entry, +text);
        return /^\d+$/.test(text) && +text <= MAX_PRIORITY;
      },
    },
    // Before version 8, the number followed in angle brackets.
    "pri-text": {
      end: endOf(`(?:${FACILITY_NAME})\\.[A-Za-z]{3,7}(?:<\\d{1,3}>)?`),
      store(entry, text): boolean {
        const [facility, name = ""] = text.split(/[.<]/, 2);
        return storeFacility(entry, facility!) && storeSeverity(entry, name);
      },
    },
    syslogfacility: { end: endOf("\\d\\d?"), store: storeFacility },
    "syslogfacility-text": { end: endOf(FACILITY_NAME), store: storeFacility },
    syslogseverity: severity,
    syslogpriority: severity,
    "syslogseverity-text": severityName,
    "syslogpriority-text": severityName,
    "structured-data": {
      end: (line, at) => (line[at] === "-" ? at + 1 : readStructuredData(line, at, {})),
      store(entry, text): boolean {
        if (text === "-") return true;
        const data: StructuredData = {};
        entry.Fields.structured_data = data;
        return readStructuredData(text, 0, data) === text.length;
      },
    },
    "protocol-version": { end: endOf("\\d"), store(): void {} },
    $bom: { end: endOf("\ufeff?"), store(): void {} },
  } satisfies { [name: string]: Shape }),
);

/** These become fields of their own names, as variables do. */
const WORDS = "msgid fromhost fromhost-ip fromhost-port inputname iut uuid parsesuccess $myhostname $uptime".split(" ");
const TEXTS = ["rawmsg", "rawmsg-after-pri", "jsonmesg"];

/** A part of one of these is no value of its kind. */
const WHOLE_ONLY = /^(?:pri|syslog(?:facility|severity|priority)|structured-data)/;

export function shapeOf({ name, written, from, to, isExtract, options, outname }: Property): Shape {
  const isVariable = /^\$?[!./]/.test(name);
  if (!isVariable && !SHAPES.has(name) && !WORDS.includes(name) && !TEXTS.includes(name)) {
    throw templateError(`has ${written}, which is no property of rsyslog's`);
  }
  const plainName = name.replace(/^\$?[!./]?/, "").replaceAll("!", ".") || "json";
  const isCut = (from ?? to) !== undefined && !options.includes("fixed-width");
  if (isExtract || (isCut && WHOLE_ONLY.test(name))) return { store: field(outname ?? `${plainName}_part`) };
  return SHAPES.get(name) ?? { isWord: WORDS.includes(name), store: field(outname ?? plainName) };
}
