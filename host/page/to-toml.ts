import { is_record } from "../../sandbox-api/message/message.ts";
import type { Table } from "../config/config-file.ts";

/** A config's values as text that `parseConfig` reads back, if it takes `${NAME}` literally. */
export function toToml(values: Table): string {
  const isTables = (value: unknown): value is Table[] =>
    Array.isArray(value) && value.length > 0 && value.every(is_record);
  const entries = Object.entries(values).filter(([, value]) => value !== undefined);
  const plain = entries.filter(([, value]) => !is_record(value) && !isTables(value));
  const sections = entries.flatMap(([key, value]) => {
    if (is_record(value)) return `[${keyText(key)}]\n${lines(Object.entries(value))}`;
    return isTables(value) ? value.map((table) => `[[${keyText(key)}]]\n${lines(Object.entries(table))}`) : [];
  });
  return [lines(plain), ...sections].filter(Boolean).join("\n");
}

function lines(entries: [string, unknown][]): string {
  return entries.map((entry) => `${pair(entry)}\n`).join("");
}

function pair([key, value]: [string, unknown]): string {
  return `${keyText(key)} = ${valueText(value)}`;
}

function keyText(key: string): string {
  return /^[\w-]+$/.test(key) ? key : quoted(key);
}

function valueText(value: unknown): string {
  if (typeof value === "string") return quoted(value);
  if (Array.isArray(value)) return `[${value.map(valueText).join(", ")}]`;
  if (is_record(value)) return `{ ${Object.entries(value).map(pair).join(", ")} }`;
  return String(value).replace("Infinity", "inf").replace("NaN", "nan");
}

/** A log format or a pattern is easier to edit without escapes. */
function quoted(text: string): string {
  const isLiteral = /["\\]/.test(text) && !/['\x00-\x1f\x7f]/.test(text);
  return isLiteral ? `'${text}'` : JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}
