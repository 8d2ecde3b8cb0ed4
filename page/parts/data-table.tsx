import { Fragment, type JSX } from "preact";
import type { Table } from "../drawing.ts";
import { counted, full, moment } from "../format.ts";
import { textOf } from "../json.ts";
import { ScrollBox } from "./scroll-box.tsx";

const MAX_ROWS = 500;
/** Longer texts may wrap. */
const SHORT_TEXT = 28;
/** Such numbers are names, and get no separators. */
const IDENTIFIER = /(?:^|[_ ])(?:p?id|port|year|code|status|item|key)$/i;

export function DataTable({ table: { columns, rows, bars }, label }: { table: Table; label: string }): JSX.Element {
  const shown = rows.slice(0, MAX_ROWS);
  const largest = Math.max(1e-9, ...shown.map((row) => (row[bars] as number | undefined) ?? 0));
  const classes = columns.map((name, index) => {
    const cells = shown.map((row) => row[index]);
    if (cells.some((cell) => typeof cell === "number")) return "number";
    return [name, ...cells].some((cell) => textOf(cell).length > SHORT_TEXT) ? "text" : "";
  });
  return (
    <ScrollBox label={label}>
      <table class="data">
        <thead>
          <tr>
            {columns.map((name, index) => (
              <Fragment key={index}>
                <th class={classes[index]}>{name}</th>
                {index === bars && <td class="bar" />}
              </Fragment>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row, number) => (
            <tr key={number}>
              {row.map((cell, index) => (
                <Fragment key={index}>
                  <td class={classes[index]}>{cellText(cell, columns[index]!)}</td>
                  {index === bars && (
                    <td class="bar">
                      <span style={{ width: `${((cell as number) / largest) * 100}%` }} />
                    </td>
                  )}
                </Fragment>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MAX_ROWS && <p class="more">and {counted(rows.length - MAX_ROWS, "more row")}</p>}
    </ScrollBox>
  );
}

function cellText(cell: unknown, column: string): string {
  if (typeof cell === "number" && !IDENTIFIER.test(column)) return full(cell);
  if (typeof cell === "string" && /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(cell)) return moment(cell);
  return cell === null ? "–" : textOf(cell);
}
