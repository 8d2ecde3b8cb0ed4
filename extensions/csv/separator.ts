import { OptionError } from "hindcast/sandbox";

/** Checks the option. A tab is hard to type in a shell, so it has two other spellings. */
export function separatorOf(written: string, quote: string): string {
  const separator = written === "\\t" || written === "tab" ? "\t" : written;
  if (separator === "" || /[\r\n]/.test(separator) || (quote !== "" && separator.includes(quote))) {
    throw new OptionError("separator", "separator must be one or more characters, with no line break or quote");
  }
  return separator;
}
