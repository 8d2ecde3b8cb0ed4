/** Reads a `.cfg` as data. It works out constants, and refuses whatever would have to be run. */
import type { Expression, Statement, TableConstructorExpression } from "luaparse";
import { set_key } from "../../sandbox-api/message/message.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import type { ConfigFile, Table } from "../config/config-file.ts";
import type { Places } from "../config/places.ts";
import { expandVariables } from "../config/variables.ts";
import { UserError } from "../user-error.ts";
import { fromBytes, LuaSource } from "./lua-syntax.ts";

type Key = string | number;

type Value = string | number | boolean | undefined | LuaTable;

type LuaTable = Map<Key, { value: Value; place: string }>;

/** A few lines that each use the one before twice would otherwise fill the memory. */
const MAX_SIZE = 4 << 20;
const SIZE_OF_A_VALUE = 32;
const MAX_DEPTH = 50;

const ONLY_DATA = "a config is read as data and never run, so it may hold only assignments of constants";

const ARITHMETIC: { [operator: string]: (a: number, b: number) => number } = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a - Math.floor(a / b) * b,
  "^": (a, b) => a ** b,
};

export function parseLua(text: string, name: string): ConfigFile {
  const source = new LuaSource(text, name);
  const constants = new Constants(source);
  for (const statement of source.statements()) {
    try {
      constants.assign(statement);
    } catch (error) {
      throw error instanceof RangeError ? source.fault(statement, "it is nested too deeply") : error;
    }
  }
  return toConfig(constants.globals, name);
}

class Constants {
  readonly globals: LuaTable = new Map();
  private readonly locals: LuaTable = new Map();
  private readonly source: LuaSource;

  constructor(source: LuaSource) {
    this.source = source;
  }

  assign(statement: Statement): void {
    if (statement.type !== "AssignmentStatement" && statement.type !== "LocalStatement") {
      throw this.source.fault(statement, ONLY_DATA);
    }
    const values = statement.init.map((node) => this.valueOf(node));
    for (const [index, target] of statement.variables.entries()) {
      const [table, key] = this.slotOf(target);
      const entry = { value: values[index], place: this.source.placeOf(target) };
      (statement.type === "LocalStatement" ? this.locals : table).set(key, entry);
    }
  }

  private slotOf(node: Expression): [LuaTable, Key] {
    if (node.type === "Identifier") return [this.locals.has(node.name) ? this.locals : this.globals, node.name];
    if (node.type !== "MemberExpression" && node.type !== "IndexExpression") throw this.source.fault(node, ONLY_DATA);
    const table = this.valueOf(node.base);
    if (!(table instanceof Map)) throw this.source.fault(node, "this is no table");
    return [table, node.type === "MemberExpression" ? node.identifier.name : this.keyOf(node.index)];
  }

  private valueOf(node: Expression): Value {
    switch (node.type) {
      case "NilLiteral":
        return undefined;
      case "BooleanLiteral":
      case "NumericLiteral":
      case "StringLiteral":
        return node.value;
      case "TableConstructorExpression":
        return this.tableOf(node);
      case "UnaryExpression":
        if (node.operator !== "-") break;
        return -this.numberOf(node.argument);
      case "BinaryExpression": {
        const operation = ARITHMETIC[node.operator];
        if (operation) return operation(this.numberOf(node.left), this.numberOf(node.right));
        if (node.operator !== "..") break;
        const joined = this.textOf(node.left) + this.textOf(node.right);
        if (joined.length > MAX_SIZE) throw this.source.fault(node, "this text is too long for a config");
        return joined;
      }
    }
    const [table, key] = this.slotOf(node);
    if (node.type === "Identifier" && !table.has(key)) {
      throw this.source.fault(node, `${key} has not been set; text needs quotes`);
    }
    return table.get(key)?.value;
  }

  private tableOf({ fields }: TableConstructorExpression): LuaTable {
    const table: LuaTable = new Map();
    let count = 0;
    for (const field of fields) {
      const key =
        field.type === "TableValue" ? ++count : field.type === "TableKey" ? this.keyOf(field.key) : field.key.name;
      table.set(key, { value: this.valueOf(field.value), place: this.source.placeOf(field) });
    }
    return table;
  }

  private keyOf(node: Expression): Key {
    const key = this.valueOf(node);
    if (typeof key === "string" || typeof key === "number") return key;
    throw this.source.fault(node, "this must be a text or a number");
  }

  private numberOf(node: Expression): number {
    const value = this.valueOf(node);
    const number = typeof value === "string" && value.trim() ? Number(value) : value;
    if (typeof number === "number" && !Number.isNaN(number)) return number;
    throw this.source.fault(node, "this must be a number; texts are joined with ..");
  }

  /** Lua writes a number with 14 digits. */
  private textOf(node: Expression): string {
    const value = this.keyOf(node);
    return typeof value === "number" ? String(Number(value.toPrecision(14))) : value;
  }
}

function toConfig(globals: LuaTable, name: string): ConfigFile {
  const places: Places = { "[]": `${name}:1:1` };
  const faults: string[] = [];
  let size = 0;

  const convert = (value: Value, path: KeyPath, place: string): unknown => {
    const json = JSON.stringify(path);
    places[json] = place;
    size += SIZE_OF_A_VALUE + json.length + (typeof value === "string" ? value.length : 0);
    if (path.length > MAX_DEPTH) throw new UserError(`${place}: this table holds itself, or is nested too deeply`);
    if (size > MAX_SIZE) throw new UserError(`${place}: the config has grown too large here`);
    if (typeof value === "string") return expandVariables(fromBytes(value), (why) => faults.push(`${place}: ${why}`));
    if (!(value instanceof Map)) return value;

    const entries = [...value].filter(([, entry]) => entry.value !== undefined);
    const items = entries.map((_, index) => value.get(index + 1));
    if (items.length > 0 && items.every((item) => item?.value !== undefined)) {
      return items.map((item, index) => convert(item!.value, [...path, index], item!.place));
    }
    const table: Table = {};
    for (const [key, entry] of entries) {
      const text = fromBytes(String(key));
      set_key(table, text, convert(entry.value, [...path, text], entry.place));
    }
    return table;
  };

  const values = convert(globals, [], `${name}:1:1`) as Table;
  if (faults.length > 0) throw new UserError(faults.join("\n"));
  return { values, places, isLua: true };
}
