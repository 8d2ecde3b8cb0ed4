/** What the admin page draws. */
import { CircularBuffer, type Column } from "@hindcast/series";
import { type Fields, to_json } from "hindcast/sandbox";
import { isWatched, nanoseconds, silenceAt } from "./clock.ts";

export const MAX_TABLE_ROWS = 1000;

let hasNews = true;
let drawnRow: bigint | undefined;

export function noteNews(): void {
  hasNews = true;
}

/** Whether to inject charts and tables at this tick. */
export function takeDrawing(ns: bigint, shutdown: boolean): boolean {
  if (!shutdown && !(hasNews && isWatched(ns))) return false;
  hasNews = false;
  return true;
}

/** For charts of counts, which go on as zeros while no message comes. Returns whether it has drawn them. */
export function drawCounts(charts: { [name: string]: CircularBuffer }, ns: bigint, shutdown: boolean): boolean {
  const silence = silenceAt(ns);
  const row = silence / nanoseconds(Object.values(charts)[0]!.step);
  if (row !== drawnRow) noteNews();
  drawnRow = row;
  if (!takeDrawing(ns, shutdown)) return false;
  for (const [name, chart] of Object.entries(charts)) {
    const newest = chart.current_time();
    if (newest === undefined) continue;
    const copy = copyOf(chart);
    copy.advance(newest + silence);
    copy.inject(name);
  }
  return true;
}

export function copyOf(chart: CircularBuffer): CircularBuffer {
  return new CircularBuffer({ rows: chart.rows, step: chart.step }).merge(chart);
}

/** Adds to a column that it makes if there is room, and returns whether there was. A column lasts while it has values. */
export function plot(chart: CircularBuffer, time: bigint, column: Column, value: number, maxColumns: number): boolean {
  if (chart.advance(time)) chart.drop_empty_columns();
  const index = chart.column_index(column.name);
  if (index >= 0) chart.add(time, index, value);
  else if (chart.columns.length >= maxColumns) return false;
  else if (chart.add(time, chart.add_column(column), value) === undefined) chart.drop_empty_columns();
  return true;
}

export function injectTable(name: string, rows: Fields[]): void {
  if (rows.length > 0) inject_payload("json", name, to_json(rows.slice(0, MAX_TABLE_ROWS)));
}

/** A group's values beside other cells. One that has the name of such a cell goes by `Fields[name]`. */
export function tableRow(before: Fields, tags: Fields, after: Fields): Fields {
  const isTaken = (name: string): boolean => Object.hasOwn(before, name) || Object.hasOwn(after, name);
  const cells = Object.entries(tags).map(([name, value]) => [isTaken(name) ? `Fields[${name}]` : name, value]);
  return { ...before, ...Object.fromEntries(cells), ...after };
}
