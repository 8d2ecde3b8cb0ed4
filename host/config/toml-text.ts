/** Writes a config as a person would: sections for tables, and patterns in single quotes. A `${` stays as it is. */
import { is_record } from "../../sandbox-api/message/message.ts";
import type { Table } from "./config-file.ts";

/** Tables that lie deeper than `sectionDepth` are written inline. */
export function tomlText(table: Table, sectionDepth = Infinity): string {
  return bodyOf(table, [], sectionDepth).trimStart();
}

export function tomlValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(tomlValue).join(", ")}]`;
  if (is_record(value)) {
    const pairs = entriesOf(value).map(([key, item]) => `${tomlKey(key)} = ${tomlValue(item)}`);
    return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
  }
  if (typeof value !== "string") return String(value).replace("Infinity", "inf").replace("NaN", "nan");
  const readsBetterRaw = /["\\]/.test(value) && !/['\p{Cc}]/u.test(value);
  return readsBetterRaw ? `'${value}'` : quoted(value);
}

function bodyOf(table: Table, path: string[], sectionDepth: number): string {
  const hasSections = path.length < sectionDepth;
  let pairs = "";
  let sections = "";
  for (const [key, value] of entriesOf(table)) {
    const inner = [...path, key];
    const name = inner.map(tomlKey).join(".");
    if (hasSections && is_record(value)) {
      const body = bodyOf(value, inner, sectionDepth);
      sections += body.startsWith("\n") ? body : `\n[${name}]\n${body}`;
    } else if (hasSections && Array.isArray(value) && value.length > 0 && value.every(is_record)) {
      for (const item of value) sections += `\n[[${name}]]\n${bodyOf(item, inner, sectionDepth)}`;
    } else pairs += `${tomlKey(key)} = ${tomlValue(value)}\n`;
  }
  return pairs + sections;
}

function entriesOf(table: Table): [string, unknown][] {
  return Object.entries(table).filter(([, value]) => value !== undefined);
}

function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : quoted(key);
}

function quoted(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}
