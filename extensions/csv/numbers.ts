/** Numbers as a spreadsheet writes them in its own locale. */
import { quoted } from "@hindcast/template";
import { type Fields, get_key, set_key, type Value } from "hindcast/sandbox";

const SPELLINGS = {
  ".": /^[+-]?(?:\d{1,3}(?:[,' \xa0\u202f]\d{3}){1,100}|\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i,
  ",": /^[+-]?(?:\d{1,3}(?:[.' \xa0\u202f]\d{3}){1,100}|\d*)(?:,\d+)?(?:e[+-]?\d+)?$/i,
};

/** Where cells are separated by semicolons, this is mostly a thousand and more. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;
const GROUPED = /\d[,' \xa0\u202f]\d/;

/** Rewrites the named cells as `types` reads them, or says why one cannot be trusted. */
export function plainNumbers(
  fields: Fields,
  names: string[],
  mark: "." | "," | undefined,
  separator: string,
): string | undefined {
  for (const name of names) {
    const text = (get_key(fields, name) as string | undefined)?.trim();
    if (text === undefined) continue;
    if (mark === undefined) {
      if (GROUPED.test(text) || (separator === ";" && AMBIGUOUS.test(text))) {
        return `${name} is ${quoted(text)}; set decimal_mark to "," or "." to say how numbers are written`;
      }
    } else if (SPELLINGS[mark].test(text)) {
      const parts = text.split(mark).map((part) => part.replace(/[^\de+-]/gi, ""));
      set_key<Value>(fields, name, parts.join("."));
    } else return `${name} is ${quoted(text)}, which is no number with the decimal_mark "${mark}"`;
  }
  return undefined;
}
