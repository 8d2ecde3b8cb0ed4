/** Placeholders are spelled as in Go's templates: `{{.Year}}`. */
import { type KeyPath, OptionError } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";

const PLACEHOLDER = /\{\{\s*\.(\w+)\s*\}\}/g;

export function fill(text: string, values: { [name: string]: string }): string {
  return text.replace(PLACEHOLDER, (_whole, name: string) => values[name]!);
}

export function placeholdersIn(text: string): string[] {
  return Array.from(text.matchAll(PLACEHOLDER), (match) => match[1]!);
}

export function checkPlaceholders(text: string, known: string[], path: KeyPath): void {
  const spelled = known.map((name) => `{{.${name}}}`);
  const unknown = placeholdersIn(text).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const hint = suggestion(unknown, known) || `; there are: ${spelled.join(", ")}`;
    throw new OptionError(path, `there is no placeholder {{.${unknown}}}${hint}`);
  }
  const broken = /\{\{[^}]*\}*/.exec(text.replace(PLACEHOLDER, ""));
  if (broken) throw new OptionError(path, `${broken[0]} is no placeholder; write one as in ${spelled[0]}`);
}
