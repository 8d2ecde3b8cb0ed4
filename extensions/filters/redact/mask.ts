import { type Fields, is_record, set_key, type Value } from "hindcast/sandbox";
import type { Finder } from "./presets.ts";

/** Joining now and then bounds the memory that a text full of matches takes. */
const PARTS_PER_JOIN = 4096;

/** Replaces secrets. A value that holds none is returned itself, and no value is ever changed in place. */
export class Mask {
  private readonly finders: Finder[];
  private readonly keys: Set<string>;
  private readonly replacement: string;

  constructor(finders: Finder[], keys: string[], replacement: string) {
    this.finders = finders;
    this.keys = new Set(keys.map((key) => key.toLowerCase()));
    this.replacement = replacement;
  }

  value(value: Value): Value {
    if (typeof value === "string") return this.text(value);
    if (value === null || typeof value === "boolean") return value;
    if (is_record(value)) return this.table(value);
    if (Array.isArray(value)) {
      let copy: Value[] | undefined;
      for (let at = 0; at < value.length; at++) {
        const masked = this.value(value[at]!);
        if (Object.is(masked, value[at])) continue;
        copy ??= [...value];
        copy[at] = masked;
      }
      return copy ?? value;
    }
    if (this.finders.length === 0) return value;
    const text = value instanceof Uint8Array ? new TextDecoder().decode(value) : String(value);
    const masked = this.text(text);
    return masked === text ? value : value instanceof Uint8Array ? new TextEncoder().encode(masked) : masked;
  }

  table(table: Fields): Fields {
    let copy: Fields | undefined;
    let repeats = 1;
    for (const key of Object.keys(table)) {
      const value = table[key]!;
      const masked = this.keys.size > 0 && this.isSecretKey(key) ? this.replacement : this.value(value);
      const maskedKey = this.text(key);
      if (Object.is(masked, value) && maskedKey === key) continue;
      copy ??= { ...table };
      let name = maskedKey;
      if (name !== key) {
        delete copy[key];
        while (Object.hasOwn(copy, name)) name = `${maskedKey}${++repeats}`;
      }
      set_key(copy, name, masked);
    }
    return copy ?? table;
  }

  /** All patterns search the original, so that the replacement of one match cannot hide a part of another. */
  text(text: string): string {
    const hidden = this.find(text);
    if (!hidden) return text;
    let masked = "";
    const parts: string[] = [];
    let end = 0;
    for (let start = hidden.indexOf(1); start >= 0; start = hidden.indexOf(1, end)) {
      parts.push(text.slice(end, start), this.replacement);
      end = hidden.indexOf(0, start);
      if (parts.length >= PARTS_PER_JOIN) masked += parts.splice(0).join("");
    }
    return masked + parts.join("") + text.slice(end);
  }

  private isSecretKey(key: string): boolean {
    const name = key.toLowerCase();
    return this.keys.has(name) || this.keys.has(name.slice(name.lastIndexOf(".") + 1));
  }

  /** A 1 for each character of a match, and a final 0. */
  private find(text: string): Uint8Array | undefined {
    let hidden: Uint8Array | undefined;
    for (const { pattern, confirm } of this.finders) {
      pattern.lastIndex = 0;
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
        if (match[0] !== "" && (!confirm || confirm(match[0]))) {
          hidden ??= new Uint8Array(text.length + 1);
          hidden.fill(1, match.index, pattern.lastIndex);
        } else {
          // With the flag `u`, a search from the middle of a character starts at that character again.
          pattern.lastIndex = match.index + ((text.codePointAt(match.index) ?? 0) > 0xffff ? 2 : 1);
        }
      }
    }
    return hidden;
  }
}
