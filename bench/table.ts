import type { Contender } from "./job.ts";
import type { Figures } from "./measure.ts";

export interface Row {
  contender: Contender;
  /** Absent if the contender failed. */
  figures?: Figures;
}

type Column = [heading: string, cell: (figures: Figures) => string];

/** A Markdown table, padded to read well in a terminal too. */
export function formatTable(rows: Row[], records: number): string {
  const baseline = rows.find((row) => row.contender.baseline)?.figures;
  const ratio = (key: keyof Figures): Column[] =>
    baseline?.[key] ? [["ratio", (figures) => `${(figures[key] / baseline[key]).toFixed(2)}x`]] : [];
  const columns: Column[] = [
    ["Wall", ({ wallSeconds }) => `${wallSeconds.toFixed(2)} s`],
    ...ratio("wallSeconds"),
    ["CPU", ({ cpuSeconds }) => `${cpuSeconds.toFixed(2)} s`],
    ...ratio("cpuSeconds"),
    ["Peak PSS", ({ peakBytes }) => `${(peakBytes / 2 ** 20).toFixed(1)} MiB`],
    ...ratio("peakBytes"),
    ["Records/s", ({ wallSeconds }) => Math.round(records / wallSeconds).toLocaleString("en-US")],
  ];

  const headings = ["Contender", ...columns.map(([heading]) => heading)];
  const body = rows.map(({ contender, figures }) => [
    contender.name,
    ...columns.map(([, cell]) => (figures ? cell(figures) : "failed")),
  ]);
  const widths = headings.map((heading, i) => Math.max(heading.length, ...body.map((cells) => cells[i]?.length ?? 0)));
  const rule = widths.map((width, i) => (i === 0 ? "-" : ":").padStart(width, "-"));
  const pad = (cell: string, i: number): string => cell[i === 0 ? "padEnd" : "padStart"](widths[i] ?? 0);
  return [headings, rule, ...body].map((cells) => `| ${cells.map(pad).join(" | ")} |`).join("\n");
}
