/** What the first rows of a source tell about the rest of it. */
import { cellsOf, type Dialect } from "./cells.ts";

/** The columns of one source. It is saved with the source's checkpoint. */
export interface Layout extends Dialect {
  /** Empty for a column that has no name. */
  names: string[];
  /** The columns up to the last that has a name: a row has at least so many. */
  width: number;
}

export interface Settings {
  separators: string[];
  quote: string;
  trim: boolean | undefined;
  fields: string[] | undefined;
}

/** How many lines of titles are looked past for a header. */
const MAX_TITLES = 10;

/** The separator that gives as many cells as there are `fields`, or else the one that gives the most. */
export function layoutOf(row: string, { separators, quote, trim, fields }: Settings): Layout {
  const readings = separators.map((separator) => {
    const cells = cellsOf(row, { separator, quote, trim: true });
    return { separator, cells: typeof cells === "string" ? [row] : cells };
  });
  const { separator, cells } =
    readings.find((reading) => reading.cells.length === fields?.length) ??
    readings.reduce((best, reading) => (reading.cells.length > best.cells.length ? reading : best));
  const names = fields ?? distinct(cells.map((cell) => cell.trim()));
  const isPadded = !fields && cells.length > 1 && row.split(`${separator} `).length >= cells.length;
  return { separator, quote, trim: trim ?? isPadded, names, width: names.findLastIndex(Boolean) + 1 };
}

/**
 * Which of a source's first rows is its header, or `undefined` until more rows tell. A title fills only its first cell.
 * So does each row of a table with one column, and so it takes two wider rows that agree to prove a title.
 */
export function headerIndex(rows: string[], settings: Settings, isLast: boolean): number | undefined {
  const layouts = rows.map((row) => layoutOf(row, settings));
  const index = layouts.findIndex(({ width }) => width > 1);
  if (index === 0) return 0;
  if (index < 0) return rows.length > MAX_TITLES || (isLast && rows.length > 1) ? 0 : undefined;
  const next = rows[index + 1];
  if (next === undefined) return isLast ? 0 : undefined;
  const cells = cellsOf(next, layouts[index]!);
  return typeof cells !== "string" && cells.length >= layouts[index]!.width ? index : 0;
}

export function hasWideRow(rows: string[], settings: Settings): boolean {
  return rows.some((row) => layoutOf(row, settings).width > 1);
}

/** The second `name` becomes `name_2`. */
function distinct(names: string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    return count === 1 || name === "" ? name : `${name}_${count}`;
  });
}
