/** Joins the lines of a row whose quoted cells hold line breaks. */
import { cellsOf, type Dialect, UNCLOSED } from "./cells.ts";

/** Whether a quoted cell is still open at the end of a line. Only that line is read, however long its row has grown. */
export function endsInQuotes(line: string, beginsInQuotes: boolean, dialects: Dialect[]): boolean {
  const { quote } = dialects[0]!;
  if (quote === "" || !line.includes(quote)) return beginsInQuotes;
  const text = beginsInQuotes ? quote + line : line;
  // While the separator is unknown, a wrong one can take a closing quote for an opening one.
  if (dialects.length > 1 && text.split(quote).length % 2 === 1) return false;
  return dialects.some((dialect) => cellsOf(text, dialect) === UNCLOSED);
}

/** Visits each line of a text, with the line end that came before it. */
export function eachLine(text: string, visit: (line: string, lineEnd: string) => void): void {
  const ends = /\r\n?|\n/g;
  for (let from = 0, before = "\n"; from < text.length; ) {
    const found = ends.exec(text);
    visit(text.slice(from, found?.index), before);
    if (!found) return;
    from = ends.lastIndex;
    before = found[0] === "\r" ? "\r" : "\n";
  }
}
