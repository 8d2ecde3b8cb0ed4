/** Writes a config as a person would: sections for tables, and patterns in single quotes. */
import { is_record } from "../../sandbox-api/message/message.ts";
import type { Table } from "../config/config-file.ts";

const quoted = (text: string): string => JSON.stringify(text).replaceAll("\x7f", "\\u007f");

const keyText = (key: string): string => (/^[\w-]+$/.test(key) ? key : quoted(key));

const entriesOf = (table: Table): [string, unknown][] =>
  Object.entries(table).filter(([, value]) => value !== undefined);

export function tomlText(table: Table, path: string[] = []): string {
  let pairs = "";
  let sections = "";
  for (const [key, value] of entriesOf(table)) {
    const inner = [...path, key];
    const name = inner.map(keyText).join(".");
    if (is_record(value)) {
      const body = tomlText(value, inner);
      sections += body.startsWith("\n") ? body : `\n[${name}]\n${body}`;
    } else if (Array.isArray(value) && value.length > 0 && value.every(is_record)) {
      for (const item of value) sections += `\n[[${name}]]\n${tomlText(item, inner)}`;
    } else pairs += `${keyText(key)} = ${valueText(value)}\n`;
  }
  return pairs + sections;
}

function valueText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(valueText).join(", ")}]`;
  if (is_record(value)) {
    const pairs = entriesOf(value).map(([key, item]) => `${keyText(key)} = ${valueText(item)}`);
    return `{ ${pairs.join(", ")} }`;
  }
  if (typeof value !== "string") return String(value).replace("Infinity", "inf").replace("NaN", "nan");
  const readsBetterRaw = /["\\]/.test(value) && !/['\p{Cc}]/u.test(value);
  return readsBetterRaw ? `'${value}'` : quoted(value);
}
