import { printable } from "../log.ts";

/** Lines up a table's cells. Scripts and packages have a say in them, so each is made one harmless line. */
export function inColumns(rows: unknown[][]): string {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell ?? "").replace(/\s+/g, " "))));
  const widths = (cells[0] ?? []).map((_, column) => Math.max(...cells.map((row) => row[column]!.length)));
  const lineOf = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column]!)).join("  ");
  return cells.map((row) => `${lineOf(row).trimEnd()}\n`).join("");
}
