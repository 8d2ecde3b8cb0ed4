/** How a payload is to be drawn. A script may inject anything, so whatever does not fit its type is text. */
import type { Payload } from "../host/page/api.ts";
import { isScalar, parseExactly } from "./json.ts";

export interface Series {
  start: number;
  step: number;
  columns: { name: string; unit?: string }[];
  rows: (number | null)[][];
}

export interface Table {
  columns: string[];
  rows: unknown[][];
  /** The index of the column that gets bars, or -1. */
  bars: number;
}

export type Drawing = { series: Series } | { table: Table } | { text: string };

const MAX_COLUMNS = 64;
const MAX_SECONDS = 8e12;
const COUNT = /(?:^|[_ ])(?:count|total|hits|requests|messages|n)$/i;

export function drawingOf({ type, text }: Pick<Payload, "type" | "text">): Drawing {
  if (type !== "series" && type !== "json") return { text };
  try {
    const value = type === "series" ? JSON.parse(text) : parseExactly(text);
    if (type === "series" && isSeries(value)) return { series: value };
    const table = tableOf(value);
    return table ? { table } : { text: JSON.stringify(value, null, 2) };
  } catch {
    return { text };
  }
}

function isSeries(value: Partial<Series> | null): value is Series {
  const { start, step, columns, rows } = value ?? {};
  if (typeof start !== "number" || typeof step !== "number" || !Array.isArray(columns) || !Array.isArray(rows))
    return false;
  return (
    step >= 0.001 &&
    Math.abs(start) + step * rows.length < MAX_SECONDS &&
    columns.length <= MAX_COLUMNS &&
    columns.every((column) => typeof column?.name === "string" && typeof (column.unit ?? "") === "string") &&
    rows.every((row) => Array.isArray(row) && row.every((cell) => cell === null || Number.isFinite(cell)))
  );
}

function tableOf(value: unknown): Table | undefined {
  const isFlat = (row: unknown): row is object =>
    !isScalar(row) && !Array.isArray(row) && Object.values(row as object).every(isScalar);
  if (!Array.isArray(value) || !value.every(isFlat)) return undefined;
  const columns = [...new Set(value.flatMap(Object.keys))];
  if (columns.length === 0 || columns.length > MAX_COLUMNS) return undefined;
  const rows = value.map((row) => new Map(Object.entries(row))).map((row) => columns.map((name) => row.get(name)));
  const isCount = (name: string, index: number): boolean =>
    COUNT.test(name) && rows.every((row) => typeof row[index] === "number" && row[index] >= 0);
  return { columns, rows, bars: columns.findIndex(isCount) };
}

export function timesOf({ start, step, rows }: Series): number[] {
  return rows.map((_row, index) => start + index * step);
}
