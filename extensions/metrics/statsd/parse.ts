/** One line of StatsD or DogStatsD. Each function returns what it read, or a string that says why not. */
import { quoted } from "@hindcast/template";
import { type Fields, get_key, type Message, set_key, utf8_length, type Value } from "hindcast/sandbox";
import { MAX_TEXT, MAX_VALUES } from "../limits.ts";
import { BILLION, parseMetric, parseSeconds } from "../numbers.ts";
import { METRIC_CODES, TEXT_PARTS } from "./protocol.ts";

type Parsed = Message & { Fields: Fields };

/** What a record may still turn into. */
export interface Room {
  values: number;
  text: number;
}

const TYPES = new Map([...METRIC_CODES].map(([type, code]) => [code, type]));
/** Etsy's StatsD lets several of these follow one name. */
const SAMPLE = /:([^|]*)\|([a-z]+)(?:\|@([^|:]*))?(?=[|:]|$)/y;
const EVENT = /^_e\{(\d{1,9}),(\d{1,9})\}:/;
const CHECK = /^_sc\|([^|]+)\|([0-3])(?=\||$)/;
const MAX_PARTS = 32;
const TOO_MUCH = `the record has more than ${MAX_VALUES} values, or they would take more than ${MAX_TEXT} characters`;

export function parseLine(line: string, room: Room): Parsed[] | string {
  if (!line.startsWith("_e{") && !line.startsWith("_sc|")) return parseMetrics(line, room);
  if (--room.values < 0) return TOO_MUCH;
  const message = line.startsWith("_e{") ? parseEvent(line) : parseCheck(line);
  return typeof message === "string" ? message : [message];
}

function parseMetrics(line: string, room: Room): Parsed[] | string {
  const name = line.slice(0, Math.max(0, line.indexOf(":")));
  const messages: Parsed[] = [];
  let end = name.length;
  do {
    SAMPLE.lastIndex = end;
    const match = name === "" || name.includes("|") ? null : SAMPLE.exec(line);
    if (!match) return `expected "name:value|type", not ${quoted(line)}`;
    end = SAMPLE.lastIndex;
    const [, values = "", code = "", rateText = "1"] = match;
    const Type = TYPES.get(code);
    if (!Type) return `expected a type (${[...TYPES.keys()].join(", ")}), not ${quoted(code)}`;
    const rate = parseRate(rateText);
    if (typeof rate === "string") return rate;
    for (const text of Type === "set" ? [values] : values.split(":", MAX_VALUES + 1)) {
      const value = Type === "set" ? text : parseMetric(text);
      if (value === undefined || value === "") return `expected a ${Type}'s value, not ${quoted(text)}`;
      if (--room.values < 0) return TOO_MUCH;
      const Fields: Fields = { name, value, rate };
      if (Type === "gauge" && (text[0] === "+" || text[0] === "-")) Fields.delta = true;
      messages.push({ Type, Fields });
    }
  } while (line[end] === ":");

  room.text -= messages.length * (name.length + line.length - end);
  if (room.text < 0) return TOO_MUCH;
  if (end === line.length) return messages;
  const shared = withParts({ Fields: {} }, line.slice(end));
  if (typeof shared === "string") return shared;
  return messages.map(({ Type, Fields }) => ({ ...shared, Type, Fields: { ...Fields, ...shared.Fields } }));
}

function parseRate(text: string): number | string {
  const rate = Number(parseMetric(text));
  return rate > 0 && rate <= 1 ? rate : `expected a sample rate above 0 and at most 1, not ${quoted(text)}`;
}

function parseEvent(line: string): Parsed | string {
  const match = EVENT.exec(line);
  const titleEnd = match ? endOfCounted(line, match[0].length, Number(match[1])) : -1;
  const textEnd = match && line[titleEnd] === "|" ? endOfCounted(line, titleEnd + 1, Number(match[2])) : -1;
  if (!match || textEnd < 0) return 'expected an event as "_e{5,4}:title|text", with the lengths of both';
  const title = withLineBreaks(line.slice(match[0].length, titleEnd));
  const Payload = withLineBreaks(line.slice(titleEnd + 1, textEnd));
  return withParts({ Type: "event", Payload, Fields: { title } }, line.slice(textEnd));
}

/** Where a text of a stated length ends, or -1. The protocol counts bytes, and some clients count characters. */
function endOfCounted(line: string, start: number, length: number): number {
  const isEnd = (at: number): boolean => at === line.length || line[at] === "|";
  const text = line.slice(start, start + length);
  const counted = utf8_length(text) > length ? new TextEncoder().encode(text).subarray(0, length) : undefined;
  const byBytes = start + (counted ? new TextDecoder("utf-8", { ignoreBOM: true }).decode(counted) : text).length;
  if (isEnd(byBytes) && utf8_length(line.slice(start, byBytes)) === length) return byBytes;
  return isEnd(start + length) ? start + length : -1;
}

function parseCheck(line: string): Parsed | string {
  const match = CHECK.exec(line);
  if (!match) return 'expected a service check as "_sc|name|status", with a status of 0 to 3';
  const message: Parsed = { Type: "service_check", Fields: { name: match[1]!, status: Number(match[2]) } };
  const parts = line.slice(match[0].length);
  const at = parts.indexOf("|m:");
  if (at < 0) return withParts(message, parts);
  // The text should come last, but clients put the parts that name their container after it.
  const text = parts.slice(at + 3);
  const end = text.search(/\|(?:c|e|card):|$/);
  message.Payload = withLineBreaks(text.slice(0, end)).replaceAll("m\\:", "m:");
  return withParts(message, parts.slice(0, at) + text.slice(end));
}

function withLineBreaks(text: string): string {
  return text.split("\\n").join("\n");
}

/** Adds the optional `|…` parts. One that is not known is passed over, since DogStatsD keeps gaining them. */
function withParts(message: Parsed, text: string): Parsed | string {
  const { Fields } = message;
  const parts = text.split("|", MAX_PARTS + 1);
  if (parts.length > MAX_PARTS) return `the line has more than ${MAX_PARTS} parts`;
  for (const part of parts) {
    if (part[0] === "#") {
      const pairs = part.slice(1).split(",", MAX_VALUES + 1);
      if (pairs.length > MAX_VALUES) return `the line has more than ${MAX_VALUES} tags`;
      Fields.tags = tableOf(pairs);
    } else if (part[0] === "@") {
      const rate = parseRate(part.slice(1));
      if (typeof rate === "string") return rate;
      Fields.rate = rate;
    } else if (part[0] === "T" || part.startsWith("d:")) {
      message.Timestamp = parseSeconds(part.slice(part[0] === "T" ? 1 : 2));
      if (message.Timestamp === undefined) return `expected a time in seconds since 1970, not ${quoted(part)}`;
      Fields.timestamp = Number(message.Timestamp / BILLION);
    } else {
      const colon = part.indexOf(":");
      const name = colon > 0 && TEXT_PARTS.get(part.slice(0, colon));
      if (name) Fields[name] = part.slice(colon + 1);
    }
  }
  return message;
}

function tableOf(pairs: string[]): Fields {
  const tags: Fields = {};
  for (const pair of pairs) {
    if (pair === "") continue;
    const colon = pair.indexOf(":");
    const name = colon < 0 ? pair : pair.slice(0, colon);
    const value = colon < 0 || pair.slice(colon + 1);
    const earlier = get_key(tags, name);
    if (Array.isArray(earlier)) earlier.push(value);
    else set_key<Value>(tags, name, earlier === undefined ? value : [earlier, value]);
  }
  return tags;
}
