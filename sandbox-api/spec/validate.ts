import { parseMatcher } from "../matcher/parse.ts";
import { describe } from "../message/describe.ts";
import { get_key, is_record, set_key } from "../message/message.ts";
import type { KeyPath, Option, Options, OptionValues } from "./option.ts";
import { parseDuration, parseSize } from "./quantity.ts";
import { suggestion } from "./suggestion.ts";

export interface Problem {
  path: KeyPath;
  message: string;
}

/** Turns the value of a file, folder or decoder option into what the caller needs. It may throw. */
export type Linker = (option: Option, value: unknown, path: KeyPath) => unknown;

type Table = { [key: string]: unknown };

const WANTED = {
  string: "a string",
  matcher: "a string",
  boolean: "true or false",
  integer: "a whole number",
  number: "a number",
  size: 'a size such as "8MiB"',
  duration: 'a duration such as "500ms"',
};

/** Checks a table against its options, converts units and fills in defaults. It finds every problem, not just the first. */
export function validate<O extends Options>(
  options: O,
  table: unknown,
  link: Linker = (_option, value) => value,
): { values: OptionValues<O>; problems: Problem[] } {
  const problems: Problem[] = [];

  const refuse = (path: KeyPath, value: unknown, wanted: string): undefined => {
    problems.push({ path, message: `${nameOf(path)} is ${describe(value)}; it must be ${wanted}` });
    return undefined;
  };

  const readRecord = (members: Options, input: Table, path: KeyPath): Table => {
    const known = Object.entries(members).flatMap(([name, member]) => [name, ...(member.aliases ?? [])]);
    for (const key of Object.keys(input)) {
      if (known.includes(key)) continue;
      problems.push({ path: [...path, key], message: `unknown key "${key}"${suggestion(key, known)}` });
    }
    const values: Table = {};
    for (const [name, member] of Object.entries(members)) {
      const [key, second] = [name, ...(member.aliases ?? [])].filter((alias) => get_key(input, alias) !== undefined);
      if (second)
        problems.push({ path: [...path, second], message: `"${second}" is "${key}" by another name; give one` });
      const value = key === undefined ? member.default : input[key];
      if (value !== undefined) values[name] = read(member, value, [...path, key ?? name]);
      else if (member.required) problems.push({ path, message: `"${name}" is missing. ${member.doc}` });
    }
    return values;
  };

  const read = (option: Option, value: unknown, path: KeyPath): unknown => {
    switch (option.type) {
      case "any":
        return value;
      case "list":
        if (!Array.isArray(value)) return [read(option.item!, value, path)];
        if (option.required && value.length === 0)
          problems.push({ path, message: `${nameOf(path)} is empty. ${option.doc}` });
        return value.map((item, index) => read(option.item!, item, [...path, index]));
      case "record":
        return is_record(value) ? readRecord(option.members!, value, path) : refuse(path, value, "a table");
      case "table": {
        if (!is_record(value)) return refuse(path, value, "a table");
        const values: Table = {};
        for (const [key, item] of Object.entries(value)) set_key(values, key, read(option.item!, item, [...path, key]));
        return values;
      }
      case "choice":
        if (option.choices!.includes(value as string)) return value;
        return refuse(path, value, `one of ${option.choices!.map((choice) => `"${choice}"`).join(", ")}`);
      case "file":
      case "folder":
      case "decoder":
        return attempt(path, () => link(option, value, path));
      default: {
        const scalar = convert(option.type, value);
        if (scalar === undefined && option.secret) {
          problems.push({ path, message: `${nameOf(path)} must be ${WANTED[option.type]}` });
          return undefined;
        }
        if (scalar === undefined) return refuse(path, value, WANTED[option.type]);
        if (option.type === "matcher") attempt(path, () => parseMatcher(scalar as string));
        // A double would round a larger whole number.
        const bound = option.type === "integer" ? Number.MAX_SAFE_INTEGER : undefined;
        const { min = bound && -bound, max = bound } = option;
        if (min !== undefined && scalar < convert(option.type, min)!) return refuse(path, value, `at least ${min}`);
        if (max !== undefined && scalar > convert(option.type, max)!) return refuse(path, value, `at most ${max}`);
        return scalar;
      }
    }
  };

  const attempt = (path: KeyPath, action: () => unknown): unknown => {
    try {
      return action();
    } catch (error) {
      problems.push({ path, message: `${nameOf(path)}: ${(error as Error).message}` });
      return undefined;
    }
  };

  const values = read({ type: "record", doc: "", members: options }, table, []) ?? {};
  return { values: values as OptionValues<O>, problems };
}

function nameOf(path: KeyPath): string {
  const name = path.map((key, index) => (typeof key === "number" ? `[${key}]` : index > 0 ? `.${key}` : key)).join("");
  return name || "the options";
}

/** Strings pass for numbers and booleans, because environment variables and command lines have nothing else. */
function convert(type: keyof typeof WANTED, value: unknown): string | number | boolean | undefined {
  const text = typeof value === "string" ? value : undefined;
  if (type === "string" || type === "matcher") return text;
  if (type === "boolean")
    return typeof value === "boolean" ? value : text === "true" || (text === "false" ? false : undefined);
  const parse = type === "size" ? parseSize : type === "duration" ? parseDuration : Number;
  const number = text?.trim() ? parse(text) : typeof value === "bigint" ? Number(value) : value;
  if (typeof number !== "number" || !Number.isFinite(number)) return undefined;
  if ((type === "size" || type === "duration") && number < 0) return undefined;
  return (type === "integer" || type === "size") && !Number.isInteger(number) ? undefined : number;
}
