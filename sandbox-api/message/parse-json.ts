import { type Fields, MAX_DEPTH, type Value } from "./message.ts";

/** Sixteen digits are the fewest that a double can get wrong. Keeping them takes four times as long as parsing. */
const LONG_INTEGER = /(?:^|[:,[\s-])\d{16}/;
/** Making a bigint takes more than linear time, so absurdly long numbers stay doubles. */
const INTEGER = /^-?\d{16,1000}$/;
/** Shorter text cannot nest deep enough to do harm, and is refused when it is injected. */
const HARMLESS_LENGTH = 4096;

/** `JSON.parse`, but integers beyond 2^53 become bigints, and deep nesting is refused before it costs anything. */
export function parse_json(text: string): Value {
  if (text.length > HARMLESS_LENGTH) checkDepth(text);
  const value = JSON.parse(text);
  return hasUnsafeNumber(value) && LONG_INTEGER.test(text) ? JSON.parse(text, keepDigits) : value;
}

/** Looking through the values is several times faster than looking through the text. */
function hasUnsafeNumber(value: Value): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value)) return value.some(hasUnsafeNumber);
  for (const key in value) if (hasUnsafeNumber((value as Fields)[key]!)) return true;
  return false;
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
