import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { get_key, set_key } from "../../sandbox-api/message/message.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import { parseLua } from "../hindsight/lua-data.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { Places } from "./places.ts";
import { tomlHint } from "./toml-hint.ts";
import { expandVariables } from "./variables.ts";

export type Table = { [key: string]: unknown };

export interface ConfigFile {
  values: Table;
  places: Places;
  /** It is a `.cfg`, so its keys may be Hindsight's. */
  isLua?: boolean;
  /** What was ignored or changed in it, each with its place. These are no faults. */
  notes?: string[];
}

export function readConfigFile(file: string): ConfigFile {
  return (/\.cfg$/i.test(file) ? parseLua : parseConfig)(readConfigText(file), shown(file));
}

export function readConfigText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw new UserError(`${shown(file)}: cannot be read: ${causeOf(error)}`);
  }
  return textOf(bytes, shown(file));
}

function textOf(bytes: Buffer, name: string): string {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  // Latin-1 keeps each byte as it is, so that every line can be judged by itself.
  const isDamaged = (line: string): boolean => line.includes("\0") || !isUtf8(Buffer.from(line, "latin1"));
  const line = encoding === "utf-8" ? bytes.toString("latin1").split("\n").findIndex(isDamaged) : -1;
  if (line >= 0) throw new UserError(`${name}:${line + 1}:1: this is not UTF-8; save the file as UTF-8`);
  return new TextDecoder(encoding).decode(bytes);
}

/** In a file that `isLiteral`, `${NAME}` is only text. */
export function parseConfig(text: string, name: string, isLiteral = false): ConfigFile {
  const values: Table = {};
  const places: Places = { "[]": `${name}:1:1` };
  const faults: string[] = [];
  const at = (node: AST.TOMLNode): string => `${name}:${node.loc.start.line}:${node.loc.start.column + 1}`;

  const put = (root: Table, base: KeyPath, keys: KeyPath, node: AST.TOMLNode, value: unknown): Table => {
    let table = root;
    for (const [index, key] of keys.entries()) {
      const fresh = index === keys.length - 1 ? value : typeof keys[index + 1] === "number" ? [] : {};
      places[JSON.stringify([...base, ...keys.slice(0, index + 1)])] ??= at(node);
      if (get_key(table, String(key)) === undefined) set_key(table, String(key), fresh);
      table = table[key] as Table;
    }
    return table;
  };

  const fill = (table: Table, path: KeyPath, pairs: AST.TOMLKeyValue[]): Table => {
    for (const pair of pairs) {
      const keys = pair.key.keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value));
      put(table, path, keys, pair, read(pair.value, [...path, ...keys]));
    }
    return table;
  };

  const read = (node: AST.TOMLContentNode, path: KeyPath): unknown => {
    if (node.type === "TOMLInlineTable") return fill({}, path, node.body);
    if (node.type === "TOMLArray") {
      return node.elements.map((element, index) => {
        places[JSON.stringify([...path, index])] = at(element);
        return read(element, [...path, index]);
      });
    }
    if (node.kind === "string" && !isLiteral)
      return expandVariables(node.value, (fault) => faults.push(`${at(node)}: ${fault}`));
    if (node.kind === "integer") return Number.isSafeInteger(node.value) ? node.value : node.bigint;
    return "datetime" in node ? node.datetime : node.value;
  };

  for (const node of parse(text, name).body[0].body) {
    if (node.type === "TOMLKeyValue") fill(values, [], [node]);
    else fill(put(values, [], node.resolvedKey, node, {}), node.resolvedKey, node.body);
  }
  if (faults.length > 0) throw new UserError(faults.join("\n"));
  return { values, places };
}

function parse(text: string, name: string): AST.TOMLProgram {
  try {
    return parseTOML(text, { tomlVersion: "1.1" });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const line = text.split("\n")[error.lineNumber - 1] ?? "";
    const hint = tomlHint(line, error.column, error.message);
    throw new UserError(`${name}:${error.lineNumber}:${error.column + 1}: not valid TOML: ${error.message}${hint}`);
  }
}
