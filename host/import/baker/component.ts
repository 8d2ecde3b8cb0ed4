/** What Baker's `[input]`, `[[filter]]`, `[output]` and `[upload]` have in common. */
import { is_header } from "../../../sandbox-api/message/message.ts";
import { fileNameOf } from "../draft.ts";
import type { Section } from "../section.ts";

/** Its `name`, in which Baker ignores case. */
export function kindOf(component: Section): string {
  return component.text("name")?.toLowerCase() ?? "";
}

/** The script that the user has to write. Until then `hindcast check` misses it, so nothing runs without it. */
export function scriptToWrite(component: Section, folder: string): string {
  const script = `${fileNameOf(kindOf(component) || component.name)}.ts`;
  component.note(`nothing here does the job of ${component.text("name")}; write run/${folder}/${script}`);
  return script;
}

/** For a script, all of the component's `config`. */
export function settingsOf(component: Section): { [key: string]: unknown } | undefined {
  const config = component.child("config");
  return config.keys.length > 0 ? config.pick(...config.keys) : undefined;
}

/** A field as a filter's option names it. One called `Type` is no header. */
export function fieldName(name: string): string {
  return is_header(name) ? `Fields[${name}]` : name;
}

/** A bare number is Go's: nanoseconds, 0 for the default, and -1 for never. */
export function durationOf(config: Section, key: string): unknown {
  const value = config.take(key);
  return typeof value !== "number" ? value : value === 0 ? undefined : Math.max(0, value) / 1e9;
}
