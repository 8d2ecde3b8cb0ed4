/** A label that is empty or absent is left out. */
export type Labels = { [name: string]: string | number | bigint | boolean | null | undefined };

/** A name is letters, digits and `_`. Each name with each set of labels is one series, and a sandbox may have 200. */
export interface Metrics {
  /** Adds to a count, by default 1. */
  counter(name: string, amount?: number | bigint, labels?: Labels): void;
  /** Sets a level, which stays until it is set again. */
  gauge(name: string, value: number | bigint, labels?: Labels): void;
  /** Adds one value to a distribution. */
  histogram(name: string, value: number | bigint, labels?: Labels): void;
  /** Adds one duration to a distribution. */
  timing(name: string, milliseconds: number | bigint, labels?: Labels): void;
}

export type MetricKind = keyof Metrics;

export interface Series {
  kind: MetricKind;
  name: string;
  /** In the order of their names. */
  labels: [name: string, value: string][];
  /** A counter or gauge has one. A distribution has, for each bucket, the sum of the values in it. */
  values: number[];
  /** For each bucket of a distribution, how many values are in it. */
  counts: number[];
}
