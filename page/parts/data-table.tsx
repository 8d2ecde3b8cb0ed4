import type { JSX } from "preact";
import type { Table } from "../drawing.ts";
import { counted, full } from "../format.ts";
import { textOf } from "../json.ts";
import { ScrollBox } from "./scroll-box.tsx";

const MAX_ROWS = 500;

export function DataTable({ table: { columns, rows, bars }, label }: { table: Table; label: string }): JSX.Element {
  const shown = rows.slice(0, MAX_ROWS);
  const largest = Math.max(1e-9, ...shown.map((row) => (row[bars] as number | undefined) ?? 0));
  const classes = columns.map((_name, index) =>
    shown.some((row) => typeof row[index] === "number") ? "number" : "text",
  );
  return (
    <ScrollBox label={label}>
      <table class="data">
        <thead>
          <tr>
            {columns.map((name, index) => (
              <th key={index} class={classes[index]}>
                {name}
              </th>
            ))}
            {bars >= 0 && <td class="bar" />}
          </tr>
        </thead>
        <tbody>
          {shown.map((row, number) => (
            <tr key={number}>
              {row.map((cell, index) => (
                <td key={index} class={classes[index]}>
                  {cellText(cell, index === bars)}
                </td>
              ))}
              {bars >= 0 && (
                <td class="bar">
                  <span style={{ width: `${((row[bars] as number) / largest) * 100}%` }} />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MAX_ROWS && <p class="more">and {counted(rows.length - MAX_ROWS, "more row")}</p>}
    </ScrollBox>
  );
}

/** Another integer may be a port or a year, which has no separators. */
function cellText(cell: unknown, isCount: boolean): string {
  if (typeof cell === "number" && (isCount || !Number.isInteger(cell))) return full(cell);
  return cell === null ? "–" : textOf(cell);
}
