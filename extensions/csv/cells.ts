/** Cuts one row into its cells. */

export interface Dialect {
  separator: string;
  /** Empty if nothing is quoted. */
  quote: string;
  /** Spaces around a cell are no part of it. */
  trim: boolean;
}

/** As many as a spreadsheet has. */
const MAX_COLUMNS = 16_384;

/** The refusal that a further line may mend. */
export const UNCLOSED = "a quoted cell is never closed";

const TOO_WIDE = `the row has more than ${MAX_COLUMNS} cells`;

/** A quote inside a cell that does not begin with one is an ordinary character, as in `5" disk`. */
export function cellsOf(row: string, { separator, quote, trim }: Dialect): string[] | string {
  const cells: string[] = [];
  for (let at = 0; cells.length < MAX_COLUMNS; at += separator.length) {
    if (trim) at = afterSpaces(row, at, separator);
    if (at < row.length && row[at] === quote) {
      let end = row.indexOf(quote, at + 1);
      const firstQuote = end;
      while (end >= 0 && row[end + 1] === quote) end = row.indexOf(quote, end + 2);
      if (end < 0) return UNCLOSED;
      const text = row.slice(at + 1, end);
      cells.push(end === firstQuote ? text : text.split(quote + quote).join(quote));
      at = afterSpaces(row, end + 1, separator);
      if (at < row.length && !row.startsWith(separator, at)) {
        return `cell ${cells.length} goes on after its closing quote; a quote inside a quoted cell must be doubled`;
      }
    } else {
      const found = row.indexOf(separator, at);
      const text = found < 0 ? row.slice(at) : row.slice(at, found);
      at += text.length;
      cells.push(trim ? text.trim() : text);
    }
    if (at === row.length) return cells;
  }
  return TOO_WIDE;
}

function afterSpaces(row: string, from: number, separator: string): number {
  let at = from;
  while (row[at] === " " && !row.startsWith(separator, at)) at++;
  return at;
}
