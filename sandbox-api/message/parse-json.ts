import { MAX_DEPTH, type Value } from "./message.ts";

/** Sixteen digits are the fewest that a double can get wrong. */
const LONG_NUMBER = /\d{16}/;
/** The slow way takes four times as long, so it pays to rule out decimals and the ids in strings. */
const LONG_INTEGER = /(?:^|[:,[\s-])\d{16}/;
/** Making a bigint takes more than linear time, so absurdly long numbers stay doubles. */
const INTEGER = /^-?\d{16,1000}$/;
/** Shorter text cannot nest deep enough to do harm, and is refused when it is injected. */
const HARMLESS_LENGTH = 4096;

/** `JSON.parse`, but integers beyond 2^53 become bigints, and deep nesting is refused before it costs anything. */
export function parse_json(text: string): Value {
  if (text.length > HARMLESS_LENGTH) checkDepth(text);
  return LONG_NUMBER.test(text) && LONG_INTEGER.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  return INTEGER.test(context?.source ?? "") ? BigInt(context!.source!) : value;
}

function checkDepth(text: string): void {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0x22) inString = !inString;
    else if (inString) i += code === 0x5c ? 1 : 0;
    else if (code === 0x5d || code === 0x7d) depth--;
    else if ((code === 0x5b || code === 0x7b) && ++depth > MAX_DEPTH + 1) {
      throw new RangeError(`the JSON nests more than ${MAX_DEPTH} deep`);
    }
  }
}
