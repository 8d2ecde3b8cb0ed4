import { OptionError, parse_regex } from "hindcast/sandbox";

/** One from a config, in JavaScript's syntax or in that of Go, where Baker's come from. */
export function regularExpression(source: string, path: (string | number)[], flags = ""): RegExp {
  try {
    const { regex } = parse_regex(source);
    return new RegExp(regex, regex.flags + flags);
  } catch (error) {
    throw new OptionError(path, `${path[0]}: /${source}/ is no regular expression: ${(error as Error).message}`);
  }
}
