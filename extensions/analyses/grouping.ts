import { place_of, text_of } from "@hindcast/template";
import type { Fields } from "hindcast/sandbox";
import { shortText, valueReader } from "./fields.ts";

export const OTHER = "(other)";

/** Sorts messages into groups. A key is the JSON of a group's values. */
export interface Grouping {
  /** Of the current message. */
  key(): string;
  /** The key for messages whose own group there is no room for. */
  overflow: string;
  tags(key: string): Fields;
  label(key: string): string;
}

export function groupingBy(names: string[]): Grouping {
  const readers = names.map(valueReader);
  const tagNames = names.map((name) => place_of(name).name);
  const valuesOf = (key: string): Fields[string][] => JSON.parse(key);
  const currentValues = (): unknown[] =>
    readers.map((read) => {
      const value = read() ?? null;
      return value === null || typeof value === "number" || typeof value === "boolean" ? value : shortText(value);
    });
  return {
    key: () => (readers.length === 0 ? "[]" : JSON.stringify(currentValues())),
    overflow: JSON.stringify(names.map(() => OTHER)),
    tags: (key) => Object.fromEntries(valuesOf(key).map((value, at) => [tagNames[at], value])),
    label: (key) =>
      valuesOf(key)
        .map((value) => text_of(value ?? "(none)"))
        .join(", "),
  };
}
