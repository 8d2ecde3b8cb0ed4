/** Gives a row's cells their names. */
import { quoted } from "@hindcast/template";
import { type Fields, set_key } from "hindcast/sandbox";
import type { Layout } from "./layout.ts";

/** An empty row, or the header again. A writer that means a row of empty values quotes one. */
export function isFiller(cells: string[], row: string, { names, width, quote }: Layout): boolean {
  if (cells.every(isBlank)) return quote === "" || !row.includes(quote);
  return cells.length >= width && names.every((name, index) => name === "" || name === cells[index]!.trim());
}

/** The fields, or why the cells do not fit the columns. */
export function fieldsOf(cells: string[], { names, width, separator }: Layout, isRagged: boolean): Fields | string {
  const hasMore = cells.length > names.length && !cells.slice(names.length).every(isBlank);
  if (!isRagged && (cells.length < width || hasMore)) {
    const wanted = `${width} cells separated by ${JSON.stringify(separator)}, for ${quoted(names.join(", "))}`;
    const cure = "if those are not the columns set skip_lines, separator or fields, and to accept such rows set ragged";
    return `expected ${wanted}, and found ${cells.length}; ${cure}`;
  }
  const fields: Fields = {};
  for (let index = 0; index < cells.length; index++) {
    const name = names[index];
    if (name) set_key(fields, name, cells[index]!);
    else if (cells[index] !== "") fields[`column_${index + 1}`] ??= cells[index]!;
  }
  return fields;
}

function isBlank(cell: string): boolean {
  return cell.trim() === "";
}
