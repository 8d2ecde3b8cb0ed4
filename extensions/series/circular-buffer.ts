import { check_alike, check_whole, plain_reader } from "@hindcast/sketches";
import type { Value } from "hindcast/sandbox";
import { lengthOf, millisecondsOf, nanosecondsOf, type Time } from "./time.ts";

const AGGREGATIONS = ["sum", "min", "max", "last"] as const;

export type Aggregation = (typeof AGGREGATIONS)[number];

export interface Column {
  name: string;
  unit?: string;
  /** How `add` and `merge` join two values in one cell. The default is `"sum"`. */
  aggregation?: Aggregation;
  /** What `range` and the chart give for an empty cell, as 0 for a count. */
  fill?: number;
}

/** The payload of type `series`, which the admin page draws. `start` and `step` are seconds. */
export type Series = {
  start: number;
  step: number;
  columns: { name: string; unit?: string }[];
  rows: (number | null)[][];
};

/** An empty cell is NaN. A row lies at its number since 1970, modulo the count of rows. */
type Track = Column & { aggregation: Aggregation; cells: Float64Array };

/** Time series over the latest `rows` intervals of `step` seconds. A newer time moves it on, and an older one is left out. */
export class CircularBuffer {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/CircularBuffer");
  readonly rows: number;
  private readonly stepMs: number;
  private tracks: Track[] = [];
  /** The number of the newest row. */
  private newest = -Infinity;

  constructor({ rows, step, columns = [] }: { rows: number; step: number; columns?: (string | Column)[] }) {
    this.rows = check_whole("rows", rows, 1, 1_000_000);
    this.stepMs = lengthOf("step", step);
    for (const column of columns) this.add_column(column);
  }

  static from_value(value: unknown): CircularBuffer {
    const plain = plain_reader(value, "CircularBuffer");
    const buffer = new CircularBuffer({ rows: plain.number("rows"), step: plain.number("step") });
    for (const item of plain.list("columns")) {
      const cells = plain_reader(item, "Column").numbers("cells");
      if (cells.length > buffer.rows) plain.refuse("columns");
      const index = buffer.add_column(item as unknown as Column);
      if (cells.length > 0) buffer.moveTo(Math.floor(plain.number("newest")));
      for (const [at, cell] of cells.entries()) {
        buffer.tracks[index]!.cells[buffer.slotOf(buffer.newest - cells.length + 1 + at)] = cell;
      }
    }
    return buffer;
  }

  get step(): number {
    return this.stepMs / 1000;
  }

  get columns(): string[] {
    return this.tracks.map(({ name }) => name);
  }

  /** Returns its index, which is a faster way to name it. */
  add_column(column: string | Column): number {
    const { name, unit, aggregation = "sum", fill }: Column = typeof column === "string" ? { name: column } : column;
    if (typeof name !== "string" || this.column_index(name) >= 0) {
      throw new TypeError(`a column is called ${JSON.stringify(name)}; each needs a name of its own`);
    }
    if (!AGGREGATIONS.includes(aggregation)) {
      throw new TypeError(`the aggregation of "${name}" is "${aggregation}"; there are: ${AGGREGATIONS.join(", ")}`);
    }
    const extras = { ...(typeof unit === "string" && { unit }), ...(Number.isFinite(fill) && { fill }) };
    const cells = new Float64Array(this.rows).fill(Number.NaN);
    return this.tracks.push({ name, ...extras, aggregation, cells }) - 1;
  }

  /** -1 if there is no such column. */
  column_index(name: string): number {
    return this.tracks.findIndex((track) => track.name === name);
  }

  /** The indexes of the others may change. */
  drop_empty_columns(): void {
    this.tracks = this.tracks.filter(({ cells }) => !cells.every(Number.isNaN));
  }

  /** Joins a value with the cell's. Returns the result, or `undefined` if the time is too old. */
  add(time: Time, column: number | string, value = 1): number | undefined {
    const track = this.trackOf(column);
    return this.write(this.rowOf(time), track, value, track.aggregation);
  }

  /** Like `add`, but the value replaces the cell's. */
  set(time: Time, column: number | string, value: number): number | undefined {
    return this.write(this.rowOf(time), this.trackOf(column), value, "last");
  }

  /** `undefined` for a cell that is empty, or outside the buffer. */
  get(time: Time, column: number | string): number | undefined {
    const cell = this.cellOf(this.trackOf(column), this.rowOf(time));
    return Number.isNaN(cell) ? undefined : cell;
  }

  /** The column from one time to another, both included; by default from the oldest row with a value to the newest. */
  range(column: number | string, from?: Time, to?: Time): (number | null)[] {
    const track = this.trackOf(column);
    const first = from === undefined ? this.firstUsedRow() : Math.max(this.rowOf(from), this.newest - this.rows + 1);
    const last = to === undefined ? this.newest : Math.min(this.rowOf(to), this.newest);
    return this.valuesOf(track, first, last, track.fill);
  }

  /** When the newest row begins. */
  current_time(): bigint | undefined {
    return this.newest === -Infinity ? undefined : nanosecondsOf(this.newest * this.stepMs);
  }

  /** Moves on to a time without a value. Returns whether that began a new row. */
  advance(time: Time): boolean {
    const { newest } = this;
    this.moveTo(this.rowOf(time));
    return this.newest > newest;
  }

  /** Columns are matched by name, and those that it lacks are added. */
  merge(other: CircularBuffer): this {
    check_alike("step", this.step, other.step);
    this.moveTo(other.newest);
    const first = other.firstUsedRow();
    for (const theirs of other.tracks) {
      const index = this.column_index(theirs.name);
      const track = this.tracks[index >= 0 ? index : this.add_column(theirs)]!;
      for (let row = first; row <= other.newest; row++) {
        const cell = other.cellOf(theirs, row);
        if (!Number.isNaN(cell)) this.write(row, track, cell, track.aggregation);
      }
    }
    return this;
  }

  to_value(): Value {
    const { rows, step, newest } = this;
    const first = Math.min(this.firstUsedRow(), newest);
    const columns = this.tracks.map((track) => ({
      ...track,
      type: "Column",
      cells: this.valuesOf(track, first, newest, undefined),
    }));
    return { type: "CircularBuffer", rows, step, newest: Number.isFinite(newest) ? newest : null, columns };
  }

  to_series(): Series {
    const first = this.firstUsedRow();
    const lines = this.tracks.map((track) => this.valuesOf(track, first, this.newest, track.fill));
    return {
      start: first === Infinity ? 0 : (first * this.stepMs) / 1000,
      step: this.step,
      columns: this.tracks.map(({ name, unit }) => (unit === undefined ? { name } : { name, unit })),
      rows: lines[0]?.map((_, at) => lines.map((line) => line[at] ?? null)) ?? [],
    };
  }

  /** Injects it as a chart for the admin page. */
  inject(name: string): void {
    inject_payload("series", name, JSON.stringify(this.to_series()));
  }

  private trackOf(column: number | string): Track {
    const track = this.tracks[typeof column === "number" ? column : this.column_index(column)];
    if (track) return track;
    throw new RangeError(`there is no column ${JSON.stringify(column)}; there are: ${this.columns.join(", ")}`);
  }

  private rowOf(time: Time): number {
    return Math.floor(millisecondsOf(time) / this.stepMs);
  }

  private slotOf(row: number): number {
    return row - Math.floor(row / this.rows) * this.rows;
  }

  private cellOf({ cells }: Track, row: number): number {
    return row <= this.newest && row > this.newest - this.rows ? cells[this.slotOf(row)]! : Number.NaN;
  }

  private valuesOf(track: Track, first: number, last: number, fill: number | undefined): (number | null)[] {
    const values: (number | null)[] = [];
    for (let row = first; row <= last && row > -Infinity; row++) {
      const cell = track.cells[this.slotOf(row)]!;
      values.push(Number.isFinite(cell) ? cell : (fill ?? null));
    }
    return values;
  }

  /** Infinity if there is none. */
  private firstUsedRow(): number {
    if (this.newest === -Infinity) return Infinity;
    for (let row = this.newest - this.rows + 1; row <= this.newest; row++) {
      const slot = this.slotOf(row);
      for (const { cells } of this.tracks) if (!Number.isNaN(cells[slot])) return row;
    }
    return Infinity;
  }

  private moveTo(row: number): void {
    if (row <= this.newest) return;
    const count = Math.min(row - this.newest, this.rows);
    const from = this.slotOf(row - count + 1);
    for (const { cells } of this.tracks) {
      cells.fill(Number.NaN, from, from + count).fill(Number.NaN, 0, Math.max(0, from + count - this.rows));
    }
    this.newest = row;
  }

  private write(row: number, { cells }: Track, value: number, aggregation: Aggregation): number | undefined {
    if (!Number.isFinite(value)) throw new TypeError(`the value is ${String(value)}; it must be a finite number`);
    if (row > this.newest) this.moveTo(row);
    else if (row <= this.newest - this.rows) return undefined;
    const slot = this.slotOf(row);
    const old = cells[slot]!;
    if (Number.isNaN(old) || aggregation === "last") cells[slot] = value;
    else cells[slot] = aggregation === "sum" ? old + value : Math[aggregation](old, value);
    return cells[slot];
  }
}
