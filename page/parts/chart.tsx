import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { type Series, timesOf } from "../drawing.ts";
import { compact, full, moment } from "../format.ts";

/** Each stands out on both a light and a dark ground. */
const COLOURS = ["#12a594", "#5b7cfa", "#e8a013", "#e5484d", "#a56eea", "#3aa7d9", "#e0689f", "#7fa82e", "#8b8d98"];
const STATUS_COLOURS: { [digit: string]: number } = { 1: 8, 2: 0, 3: 1, 4: 2, 5: 3 };
const HEIGHT = 200;
const GRID = { stroke: "#8b8d9826", width: 1 };
const DAY = 86_400;

export function Chart({ series, label }: { series: Series; label: string }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(undefined);
  useEffect(() => {
    const element = box.current!;
    const made = new uPlot(optionsFor(series, element), dataOf(series), element);
    const resizing = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    const redraw = (): void => made.redraw(false);
    resizing.observe(element);
    scheme.addEventListener("change", redraw);
    plot.current = made;
    return () => {
      resizing.disconnect();
      scheme.removeEventListener("change", redraw);
      made.destroy();
    };
  }, [JSON.stringify(series.columns)]);
  useEffect(() => plot.current!.setData(dataOf(series)), [series]);
  return <div class="chart" ref={box} role="img" aria-label={`${label}, as a chart`} />;
}

function dataOf(series: Series): uPlot.AlignedData {
  return [timesOf(series), ...series.columns.map((_column, index) => series.rows.map((row) => row[index] ?? null))];
}

function optionsFor({ columns }: Series, element: HTMLElement): uPlot.Options {
  const units = [...new Set(columns.map(({ unit }) => unit ?? ""))];
  const axis = { stroke: () => getComputedStyle(element).color, font: "11px system-ui", ticks: { show: false } };
  const isoOf = (seconds: number): string => new Date(seconds * 1000).toISOString();
  const range: uPlot.Scale.Range = (_plot, low, high) => [Math.min(0, low * 1.05), Math.max(0, high * 1.05) || 1];
  /** The legend shows the last row while the pointer is elsewhere. */
  const at = (plot: uPlot, column: number, row: number | null): number | null | undefined =>
    plot.data[column]?.[row ?? plot.data[0].length - 1];
  return {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [10, units.length > 1 ? 0 : 24, 0, 0],
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    cursor: { y: false },
    scales: Object.fromEntries(units.map((_unit, index) => [`y${index}`, { range }])),
    axes: [
      {
        ...axis,
        size: 28,
        space: 70,
        grid: { show: false },
        values: (_plot, ticks, _axis, _space, step) =>
          ticks.map((tick) => (step >= DAY ? isoOf(tick).slice(0, 10) : isoOf(tick).slice(11, step < 60 ? 19 : 16))),
      },
      ...units.slice(0, 2).map((_unit, index): uPlot.Axis => {
        const values: uPlot.Axis.Values = (_plot, ticks) => ticks.map(compact);
        return { ...axis, scale: `y${index}`, side: index ? 1 : 3, size: 46, grid: { ...GRID, show: !index }, values };
      }),
    ],
    series: [
      {
        label: "UTC",
        value: (plot, _value, column, row) => {
          const time = at(plot, column, row);
          return typeof time === "number" ? moment(isoOf(time)) : "";
        },
      },
      ...columns.map(({ name, unit = "" }, index): uPlot.Series => {
        const colour = COLOURS[STATUS_COLOURS[/(\d)(?:xx|00)$/.exec(name)?.[1] ?? ""] ?? index % COLOURS.length]!;
        return {
          label: name,
          scale: `y${units.indexOf(unit)}`,
          stroke: colour,
          fill: columns.length <= 6 ? `${colour}12` : undefined,
          width: 1.75,
          points: { size: 4, fill: colour, space: 24, filter: lonePoints },
          value: (plot, _value, column, row) => {
            const value = at(plot, column, row);
            return typeof value === "number" ? `${full(value)} ${unit === name || unit === "count" ? "" : unit}` : "–";
          },
        };
      }),
    ],
  };
}

/** A value between two gaps makes no line, so it needs a dot even in a dense chart. */
function lonePoints(plot: uPlot, column: number, areAllShown: boolean): number[] | null {
  const values = plot.data[column] as (number | null)[];
  const isLone = (row: number): boolean =>
    values[row] !== null && (values[row - 1] ?? values[row + 1] ?? null) === null;
  return areAllShown ? null : [...values.keys()].filter(isLone);
}
