/**
 * A bounded set of series. One gathers in each isolate; what it hands over is merged into its stage's, and what that hands
 * over into the supervisor's.
 */
import { describe } from "../message/describe.ts";
import { BOUNDS } from "./buckets.ts";
import type { Labels, MetricKind, Metrics, Series } from "./types.ts";

export const MAX_SERIES = 200;
const MAX_NAMES = 50;
const MAX_LABELS = 8;
const MAX_LABEL_LENGTH = 100;
const NAME = /^[a-z]\w{0,99}$/i;
const LONE_SURROGATE = /\p{Surrogate}/gu;
/** The host or Prometheus sets these. */
const RESERVED = ["sandbox", "le", "quantile"];
/** Once the set is full, each name has one more series, for all its new labels together. */
const OVERFLOW: Series["labels"] = [["overflow", "true"]];

export class MetricSet {
  readonly series = new Map<string, Series>();
  private readonly names = new Set<string>();
  /** By the name and labels as they were given, which spares checking and sorting them again. */
  private readonly shortcuts = new Map<string, Series>();
  private readonly changed = new Set<Series>();

  /** What a script or a driver is given. A bad name, label or value throws. */
  readonly metrics: Metrics = {
    counter: (name, amount = 1, labels = undefined) => this.record("counter", name, amount, labels),
    gauge: (name, value, labels) => this.record("gauge", name, value, labels),
    histogram: (name, value, labels) => this.record("histogram", name, value, labels),
    timing: (name, value, labels) => this.record("timing", name, value, labels),
  };

  /** The value of a counter that has no labels. */
  count(name: string): number {
    return this.series.get(keyOf("counter", name, []))?.values[0] ?? 0;
  }

  /** What has changed since it was last asked. Counts then start from zero. */
  take(): Series[] | undefined {
    if (this.changed.size === 0) return undefined;
    const taken = [...this.changed].map((series) => {
      const before = { ...series };
      Object.assign(series, zeros(series.kind));
      return before;
    });
    this.changed.clear();
    return taken;
  }

  /** Adds what another set has handed over. A script can tamper with that, so what is unsound is left out. */
  merge(taken: unknown, cleanLabel = (value: string): string => value): void {
    for (const more of Array.isArray(taken) ? (taken.slice(0, MAX_SERIES + MAX_NAMES) as Series[]) : []) {
      try {
        if (!isSound(more)) continue;
        const labels = more.labels.map(([name, value]) => [name, cleanLabel(value)]);
        const series = this.find(more.kind, more.name, Object.fromEntries(labels));
        const isLevel = more.kind === "gauge";
        series.values = series.values.map((value, index) => (isLevel ? 0 : value) + more.values[index]!);
        series.counts = series.counts.map((count, index) => count + more.counts[index]!);
        this.changed.add(series);
      } catch {
        // Its name or labels are refused.
      }
    }
  }

  /** For a new version of a script. Its counts go on, unless they would leave it little room. */
  renew(): void {
    const isCrowded = this.series.size > MAX_SERIES / 2 || this.names.size > MAX_NAMES / 2;
    const kept = [...this.series.values()].filter(({ kind }) => kind !== "gauge" && !isCrowded);
    for (const part of [this.series, this.names, this.shortcuts, this.changed]) part.clear();
    this.merge(kept);
  }

  private record(kind: MetricKind, name: string, given: unknown, labels: Labels | undefined): void {
    const value = typeof given === "bigint" ? Number(given) : (given as number);
    if (!Number.isFinite(value) || (kind === "counter" && value < 0)) {
      const wanted = kind === "counter" ? "a number of at least 0" : "a finite number";
      throw new TypeError(`metrics.${kind} takes ${wanted}, not ${describe(given)}`);
    }
    const series = this.find(kind, name, labels);
    this.changed.add(series);
    if (kind === "gauge") series.values[0] = value;
    else if (kind === "counter") series.values[0]! += value;
    else {
      const bucket = BOUNDS[kind].findIndex((bound) => value <= bound);
      series.values[bucket]! += value;
      series.counts[bucket]!++;
    }
  }

  private find(kind: MetricKind, name: string, labels: Labels | undefined): Series {
    if (typeof (labels ?? {}) !== "object") throw new TypeError(`labels are an object, not ${describe(labels)}`);
    let shortcut = `${kind} ${name}`;
    for (const label in labels) {
      const text = labelText(labels[label]);
      shortcut += ` ${label} ${text.length} ${text}`;
    }
    const known = this.shortcuts.get(shortcut);
    if (known) return known;
    const series = this.open(kind, checkedName(name, "a metric"), checkedLabels(labels ?? {}));
    if (this.shortcuts.size >= 2 * MAX_SERIES) this.shortcuts.clear();
    this.shortcuts.set(shortcut, series);
    return series;
  }

  private open(kind: MetricKind, name: string, labels: Series["labels"]): Series {
    const key = keyOf(kind, name, labels);
    const known = this.series.get(key);
    if (known) return known;
    if (this.names.size >= MAX_NAMES && !this.names.has(`${kind} ${name}`)) {
      throw new RangeError(
        `a sandbox may have ${MAX_NAMES} metrics, and "${name}" is one more; put what varies in a label`,
      );
    }
    this.names.add(`${kind} ${name}`);
    if (this.series.size >= MAX_SERIES && labels !== OVERFLOW) return this.open(kind, name, OVERFLOW);
    const series = { kind, name, labels, ...zeros(kind) };
    this.series.set(key, series);
    return series;
  }
}

export function keyOf(kind: MetricKind, name: string, labels: Series["labels"]): string {
  return JSON.stringify([kind, name, labels]);
}

function zeros(kind: MetricKind): Pick<Series, "values" | "counts"> {
  const counts = BOUNDS[kind].map(() => 0);
  return { values: counts.length > 0 ? [...counts] : [0], counts };
}

function isSound({ kind, labels, values, counts }: Series): boolean {
  if (!Object.hasOwn(BOUNDS, kind) || labels.length > MAX_LABELS) return false;
  const wanted = zeros(kind);
  return (
    wanted.values.every((_, at) => Number.isFinite(values[at]) && (kind !== "counter" || values[at]! >= 0)) &&
    wanted.counts.every((_, at) => Number.isSafeInteger(counts[at]) && counts[at]! >= 0)
  );
}

function checkedName(name: unknown, owner: string): string {
  if (typeof name === "string" && NAME.test(name)) return name;
  throw new TypeError(`${owner}'s name is a letter and then at most 99 letters, digits or _, not ${describe(name)}`);
}

function checkedLabels(labels: Labels): Series["labels"] {
  const names = Object.keys(labels);
  if (names.length > MAX_LABELS) throw new RangeError(`a metric may have ${MAX_LABELS} labels, not ${names.length}`);
  return names.sort().flatMap((name): Series["labels"] => {
    if (RESERVED.includes(checkedName(name, "a label"))) throw new TypeError(`the label "${name}" is the host's own`);
    // Texts that differ only in half a character would be one series in UTF-8.
    const text = labelText(labels[name]).replace(LONE_SURROGATE, "\ufffd");
    return text ? [[name, text]] : [];
  });
}

function labelText(value: Labels[string]): string {
  return String(value ?? "").slice(0, MAX_LABEL_LENGTH);
}
