import { type Fields, from_base64, is_record, parse_json } from "hindcast/sandbox";
import { inflate } from "./inflate.ts";

/** Sentry's own limits for an event. */
export const MAX_EVENT_BYTES = 1 << 20;
const MAX_COMPRESSED_BYTES = 200 << 10;
/** An object costs far more memory than its two characters. */
export const MAX_BRACKETS = 100_000;

/** Raven serializes an event as JSON, and usually packs that with zlib and base64. */
export function ravenEvent(payload: string): Fields {
  try {
    const text = payload.trim();
    if (text.length > MAX_EVENT_BYTES) throw new RangeError(`it has more than ${MAX_EVENT_BYTES} bytes`);
    const json = text.startsWith("{") ? text : unpack(text);
    const brackets = json.split(/[[{]/, MAX_BRACKETS + 2).length - 1;
    if (brackets > MAX_BRACKETS) throw new RangeError(`it has more than ${MAX_BRACKETS} opening brackets`);
    const event = parse_json(json);
    if (is_record(event)) return event;
    throw new TypeError("it is not an object");
  } catch (error) {
    throw new Error(`the Payload of a message of Type "sentry" must be a Raven event: ${(error as Error).message}`);
  }
}

function unpack(text: string): string {
  const bytes = from_base64(text.replace(/\s+/g, ""));
  if (bytes.length > MAX_COMPRESSED_BYTES) throw new RangeError(`it has more than ${MAX_COMPRESSED_BYTES} bytes`);
  return new TextDecoder().decode(inflate(bytes, MAX_EVENT_BYTES));
}
