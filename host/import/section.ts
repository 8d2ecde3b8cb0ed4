/** A table of the old config. It remembers which keys were read, so that none is lost in silence. */
import { is_record } from "../../sandbox-api/message/message.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import type { Table } from "../config/config-file.ts";
import { type Places, placeOf } from "../config/places.ts";

export class Section {
  readonly name: string;
  /** Another section refers to it. */
  isUsed = false;
  private readonly table: Table;
  private readonly places: Places;
  private readonly path: KeyPath;
  private readonly read = new Set<string>();
  private readonly children = new Map<string, Section>();
  private readonly own: string[] = [];

  constructor(table: unknown, places: Places, path: KeyPath = []) {
    this.table = is_record(table) ? table : {};
    this.places = places;
    this.path = path;
    this.name = path.filter((key) => typeof key === "string").join(".");
  }

  get keys(): string[] {
    return Object.keys(this.table);
  }

  has(key: string): boolean {
    return this.spelled(key) !== undefined;
  }

  take(key: string): unknown {
    const spelled = this.spelled(key);
    if (spelled === undefined) return undefined;
    this.read.add(spelled);
    return this.table[spelled];
  }

  /** For keys whose effect is always there. */
  pass(...keys: string[]): void {
    for (const key of keys) this.take(key);
  }

  text(key: string): string | undefined {
    const value = this.take(key);
    return value === undefined ? undefined : String(value);
  }

  list(key: string): string[] {
    return [this.take(key) ?? []].flat().map(String);
  }

  /** The keys that keep their names and are there. */
  pick(...keys: string[]): Table {
    return Object.fromEntries(keys.filter((key) => this.has(key)).map((key) => [key, this.take(key)]));
  }

  /** A value that is no table stays unread. */
  child(key: string): Section {
    const spelled = this.spelled(key) ?? key;
    return this.adopt([spelled], this.isTable(spelled) ? this.take(spelled) : undefined);
  }

  isTable(key: string): boolean {
    return this.has(key) && is_record(this.table[this.spelled(key)!]);
  }

  /** The tables of a `[[key]]`. */
  each(key: string): Section[] {
    if (this.isTable(key)) return [this.child(key)];
    return [this.take(key) ?? []].flat().map((table, index) => this.adopt([this.spelled(key)!, index], table));
  }

  note(text: string, key?: string): void {
    const path = key === undefined ? this.path : [...this.path, this.spelled(key) ?? key];
    this.own.push(`${placeOf(this.places, path)}: ${this.name && `[${this.name}] `}${text}`);
  }

  /** One note, in place of a list of its keys. */
  abandon(text: string): void {
    this.pass(...this.keys);
    this.note(text);
  }

  /** Its notes and those of the tables in it, with every key that nothing has read. */
  finish(): string[] {
    const unread = this.keys.filter((key) => !this.read.has(key));
    if (unread.length > 0) this.note(`not carried over: ${unread.join(", ")}`, unread[0]);
    return [...this.own, ...[...this.children.values()].flatMap((child) => child.finish())];
  }

  /** Go's TOML readers fall back on a key in another case. */
  private spelled(key: string): string | undefined {
    return Object.hasOwn(this.table, key) ? key : this.keys.find((own) => own.toLowerCase() === key.toLowerCase());
  }

  private adopt(keys: KeyPath, table: unknown): Section {
    const id = JSON.stringify(keys);
    if (!this.children.has(id)) this.children.set(id, new Section(table, this.places, [...this.path, ...keys]));
    return this.children.get(id)!;
  }
}
