/**
 * Gathers a value for each window and group, and reports it. Only message time closes a window. One that is reported
 * sooner, because messages or the host have stopped, stays open and is reported again if it gets more. So the last
 * report of each is the same however the messages came.
 */
import { CircularBuffer, type Column, TumblingWindows, type Window } from "@hindcast/series";
import type { Fields } from "hindcast/sandbox";
import { copyOf, injectTable, MAX_TABLE_ROWS, noteNews, plot, tableRow, takeDrawing } from "./charts.ts";
import { advance, messageTime, nanoseconds, silenceAt, timeText, tooLate } from "./clock.ts";
import { type Grouping, groupingBy } from "./grouping.ts";
import { Memory } from "./memory.ts";
import { type GroupedWindows, latenessOf } from "./options.ts";

const CHART_ROWS = 1440;
const CHART_COLUMNS = 20;

export interface Result {
  key: string;
  figures: Fields;
}

export interface Recipe<T, Extra> {
  /** Names its chart and its table. */
  name: string;
  type: string;
  window: number;
  /** Without it, a late message counts in the newest window. */
  lateness?: number;
  /** Messages of a group that there is no room for are failures, unless it has an `overflow`. */
  grouping: Partial<Grouping> & Pick<Grouping, "tags" | "label">;
  maxGroups: number;
  /** The options, besides `window`, that give its values their meaning. */
  settings: unknown;
  create(key: string): T;
  /** What it remembers from one window to the next. */
  createExtra?(): Extra;
  figures(value: T): Fields;
  /** The figures to chart, each under its own name. */
  charted(result: Result): Column[];
  /** By default, a result is one message and one row of the table, with its figures. */
  messages?(result: Result): NewMessage[];
  rows?(result: Result): Fields[];
  onClose?(end: bigint, value: T): void;
}

type Groups<T> = Map<string, { value: T; hasNews: boolean; wasReported: boolean }>;

interface Data<T, Extra> {
  newest: bigint | undefined;
  windows: TumblingWindows<Groups<T>>;
  chart: CircularBuffer;
  extra: Extra;
}

/** The part of a recipe that the usual options give. */
export function groupedWindows(
  options: GroupedWindows & { type: string },
): Pick<Recipe<unknown, unknown>, "type" | "window" | "lateness" | "grouping" | "maxGroups"> {
  const { type, window, group_by, max_groups } = options;
  return { type, window, lateness: latenessOf(options), grouping: groupingBy(group_by), maxGroups: max_groups };
}

export class RollUp<T extends object, Extra = undefined> {
  readonly memory: Memory<Data<T, Extra>>;
  private readonly recipe: Recipe<T, Extra>;

  constructor(recipe: Recipe<T, Extra>) {
    const { name, window, lateness, settings } = recipe;
    this.recipe = recipe;
    this.memory = new Memory([name, window, lateness, settings], () => ({
      newest: undefined,
      windows: new TumblingWindows({ size: window, lateness }),
      chart: new CircularBuffer({ rows: CHART_ROWS, step: window }),
      extra: recipe.createExtra?.() as Extra,
    }));
  }

  /**
   * The value for the current message to add to; or else what `process_message` should return. `key` is for a grouping
   * that has none.
   */
  current(key?: string): T | string | undefined {
    const time = messageTime();
    if (typeof time !== "bigint") return time;
    const { recipe } = this;
    const { data } = this.memory;
    if (advance(data, time)) for (const window of data.windows.close(time)) this.close(window);
    const groups = data.windows.at(recipe.lateness === undefined ? data.newest! : time, newGroups<T>);
    if (!groups) return tooLate(data.newest!);

    let place: string | undefined = key ?? recipe.grouping.key!();
    if (groups.size >= recipe.maxGroups && !groups.has(place)) place = recipe.grouping.overflow;
    if (place === undefined) return `this window has ${recipe.maxGroups} groups already; raise max_groups`;
    if (!groups.has(place)) groups.set(place, { value: recipe.create(place), hasNews: true, wasReported: false });
    const group = groups.get(place)!;
    group.hasNews = true;
    noteNews();
    return group.value;
  }

  tick(ns: bigint, shutdown: boolean): void {
    const { newest, windows } = this.memory.data;
    if (newest === undefined) return;
    const due = newest + silenceAt(ns) - nanoseconds(this.recipe.lateness ?? 0);
    for (const window of windows.open()) if (shutdown || window.end <= due) this.report(window);
    if (takeDrawing(ns, shutdown)) this.draw();
  }

  private close(window: Window<Groups<T>>): void {
    const results = this.resultsOf(window);
    this.report(window, results);
    this.plot(this.memory.data.chart, window.start, results);
    for (const { value } of window.value.values()) this.recipe.onClose?.(window.end, value);
  }

  private resultsOf(window: Window<Groups<T>>, onlyNews = false): Result[] {
    const groups = [...window.value].filter(([, { hasNews }]) => hasNews || !onlyNews);
    return groups.map(([key, { value }]) => ({ key, figures: this.recipe.figures(value) }));
  }

  private report(window: Window<Groups<T>>, results = this.resultsOf(window, true)): void {
    const { type, grouping, messages } = this.recipe;
    for (const result of results) {
      const group = window.value.get(result.key)!;
      if (!group.hasNews) continue;
      const tags = grouping.tags(result.key);
      const more = { ...(Object.keys(tags).length > 0 && { tags }), ...(group.wasReported && { revised: true }) };
      for (const message of messages?.(result) ?? [{ Fields: result.figures }]) {
        inject_message({ ...message, Type: type, Timestamp: window.start, Fields: { ...message.Fields, ...more } });
      }
      group.hasNews = false;
      group.wasReported = true;
    }
  }

  private plot(chart: CircularBuffer, start: bigint, results: Result[]): void {
    for (const result of results) {
      const label = this.recipe.grouping.label(result.key);
      for (const column of this.recipe.charted(result)) {
        const value = result.figures[column.name];
        if (!Number.isFinite(value)) continue;
        plot(chart, start, { ...column, name: `${label} ${column.name}`.trim() }, value as number, CHART_COLUMNS);
      }
    }
  }

  private draw(): void {
    const { name, grouping, rows } = this.recipe;
    const { data } = this.memory;
    const chart = copyOf(data.chart);
    let table: Fields[] = [];
    for (const window of data.windows.open()) {
      const results = this.resultsOf(window);
      this.plot(chart, window.start, results);
      const start = { window: timeText(window.start) };
      const largest = results.sort((a, b) => Number(b.figures.count ?? 0) - Number(a.figures.count ?? 0));
      const own = largest.slice(0, MAX_TABLE_ROWS).flatMap((result) => {
        return (rows?.(result) ?? [result.figures]).map((row) => tableRow(start, grouping.tags(result.key), row));
      });
      table = [...own, ...table].slice(0, MAX_TABLE_ROWS);
    }
    if (chart.columns.length > 0) chart.inject(name);
    injectTable(`${name}_latest`, table);
  }
}

function newGroups<T>(): Groups<T> {
  return new Map();
}
