import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Payload } from "../../host/page/api.ts";
import { drawingOf, type Series, type Table, timesOf } from "../drawing.ts";
import { moment } from "../format.ts";
import { Chart } from "./chart.tsx";
import { DataTable } from "./data-table.tsx";
import { ScrollBox } from "./scroll-box.tsx";

const MAX_TEXT = 100_000;

export function keyOf({ sandbox, name, type }: Payload): string {
  return JSON.stringify([sandbox, name, type]);
}

export function PayloadCard({ payload }: { payload: Payload }): JSX.Element {
  const drawing = useMemo(() => drawingOf(payload), [payload]);
  const [showsValues, setShowsValues] = useState(false);
  const title = payload.name || payload.type;
  return (
    <article class="card payload">
      <header>
        <h3>{title}</h3>
        <span class="muted" title={`Injected at ${moment(payload.time)} UTC`}>
          {payload.sandbox}
        </span>
        {"series" in drawing && (
          <button type="button" class="quiet" aria-pressed={showsValues} onClick={() => setShowsValues(!showsValues)}>
            Values
          </button>
        )}
      </header>
      {"series" in drawing && !showsValues && <Chart series={drawing.series} label={title} />}
      {"series" in drawing && showsValues && <DataTable table={valuesOf(drawing.series)} label={title} />}
      {"table" in drawing && <DataTable table={drawing.table} label={title} />}
      {"text" in drawing && (
        <ScrollBox label={title}>
          <pre>{drawing.text.slice(0, MAX_TEXT).replace(/^\n+/, "").trimEnd()}</pre>
          {(payload.is_cut || drawing.text.length > MAX_TEXT) && <p class="more">The rest is too long to show.</p>}
        </ScrollBox>
      )}
    </article>
  );
}

/** The newest first. */
function valuesOf(series: Series): Table {
  const { columns, rows } = series;
  const timed = timesOf(series).map((time, index) => [
    moment(new Date(time * 1000).toISOString()),
    ...columns.map((_column, place) => rows[index]![place] ?? null),
  ]);
  const names = columns.map(({ name, unit }) => (unit ? `${name} (${unit})` : name));
  return { columns: ["UTC", ...names], rows: timed.reverse(), bars: -1 };
}
