import { get_key, option, parse_json, set_key, type Value } from "hindcast/sandbox";
import type { Captures } from "./template.ts";
import { quoted } from "./text.ts";

const INTEGER = /^[+-]?\d{1,1000}$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "on", "1"].map((word) => [word, true] as const),
  ...["false", "f", "no", "n", "off", "0"].map((word) => [word, false] as const),
]);

const TYPES = {
  string: { wanted: "text", parse: (text: string): Value => text },
  integer: { wanted: "a whole number such as 1234", parse: parseInteger },
  number: { wanted: "a number such as 1234.5", parse: parseNumber },
  boolean: { wanted: "true or false", parse: (text: string): Value | undefined => BOOLEANS.get(text.toLowerCase()) },
  json: { wanted: "JSON", parse: parseNested },
};

type TypeName = keyof typeof TYPES;

export const TYPE_OPTIONS = {
  types: option.table(
    'What to make of a value, by name: `"integer"`, `"number"`, `"boolean"`, `"json"` or `"string"`. Any other value stays text. An empty one or a `-` becomes `null`.',
    option.choice("The type.", Object.keys(TYPES) as TypeName[]),
  ),
};

/** Compiles `types`. The result converts the values in place, or returns a string that says why not. */
export function type_converter(options: {
  types?: { [name: string]: TypeName };
}): ((values: Captures) => string | undefined) | undefined {
  const typed = Object.entries(options.types ?? {}).filter(([, type]) => type !== "string");
  if (typed.length === 0) return undefined;
  const conversions = typed.map(([name, type]) => ({ name, ...TYPES[type] }));
  return (values) => {
    for (const { name, wanted, parse } of conversions) {
      const raw = get_key(values, name);
      if (typeof raw !== "string") continue;
      const text = raw.trim();
      const value = text === "" || text === "-" ? null : parse(text);
      if (value === undefined) return `${name} is ${quoted(raw)}; by types it must be ${wanted}`;
      set_key(values, name, value);
    }
    return undefined;
  };
}

function parseInteger(text: string): Value | undefined {
  if (!INTEGER.test(text)) return undefined;
  const number = Number(text);
  return Number.isSafeInteger(number) ? number : BigInt(text);
}

function parseNumber(text: string): Value | undefined {
  const number = NUMBER.test(text) ? Number(text) : Number.NaN;
  if (!Number.isFinite(number)) return undefined;
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? (parseInteger(text) ?? number) : number;
}

function parseNested(text: string): Value | undefined {
  try {
    return parse_json(text);
  } catch {
    return undefined;
  }
}
