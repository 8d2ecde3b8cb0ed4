/** A `.cfg` on its way to the keys that the planner knows. Each new key is told at the line of the old one. */
import { get_key, is_record } from "../../sandbox-api/message/message.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import type { ConfigFile, Table } from "../config/config-file.ts";
import { inReadingOrder, type Places, placeOf } from "../config/places.ts";
import { UserError } from "../user-error.ts";

export class Rewrite {
  readonly values: Table;
  private readonly places: Places;
  private readonly notes: string[] = [];
  private readonly faults: string[] = [];
  private readonly ignored: KeyPath[] = [];

  constructor({ values, places }: ConfigFile) {
    this.values = structuredClone(values);
    this.places = { ...places };
  }

  /** The table at a path; if there is none, an empty one that belongs nowhere. */
  tableAt(path: KeyPath): Table {
    const tableOf = (value: unknown): Table => (is_record(value) ? value : {});
    return path.reduce((table, key) => tableOf(get_key(table, String(key))), this.values);
  }

  /** Removes a key, and returns its value. */
  take(...path: KeyPath): unknown {
    const table = this.tableAt(path.slice(0, -1));
    const key = String(path.at(-1));
    const value = get_key(table, key);
    delete table[key];
    return value;
  }

  /** What the config itself says under the new name has the last word. */
  fill(key: string, value: unknown, origin?: string): void {
    if (value === undefined || this.values[key] !== undefined) return;
    this.values[key] = value;
    if (origin !== undefined) this.trace([key], [origin]);
  }

  trace(path: KeyPath, origin: KeyPath): void {
    this.places[JSON.stringify(path)] = placeOf(this.places, origin);
  }

  /** All such keys of a file share one note. */
  ignore(...path: KeyPath): void {
    if (this.take(...path) !== undefined) this.ignored.push(path);
  }

  note(path: KeyPath, text: string): void {
    this.notes.push(`${placeOf(this.places, path)}: note: ${text}`);
  }

  refuse(path: KeyPath, text: string): void {
    this.faults.push(`${placeOf(this.places, path)}: ${text}`);
  }

  finish(): ConfigFile {
    if (this.faults.length > 0) throw new UserError(inReadingOrder(this.faults).join("\n"));
    const names = this.ignored.map((path) => path.join("."));
    if (names.length > 0) this.note(this.ignored[0]!, `without meaning here, and ignored: ${names.join(", ")}`);
    return { values: this.values, places: this.places, notes: inReadingOrder(this.notes) };
  }
}
