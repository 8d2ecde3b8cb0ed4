import type { Options } from "./options.ts";

/** One piece of work, and the programs that do it. A new job is a folder in `jobs/` and an entry in `main.ts`. */
export interface Job {
  /** As `--job` takes it. */
  name: string;
  title: string;
  contenders(options: Options): Contender[];
  workload(options: Options): Workload;
}

export interface Workload {
  /** Whole records. The input is `--repeat` copies of this. */
  sample: Uint8Array;
  /** How many records the whole input holds. */
  records: number;
  /** What every contender must report for the whole input, worked out without any of them. */
  expected: unknown;
}

/** A program that runs in a fresh directory, finds `INPUT_FILE` there, and reports its result as a line of JSON. */
export interface Contender {
  name: string;
  command: string;
  args: string[];
  /** The figures are the medians of this many runs. */
  runs: number;
  /** The others' figures are also given as ratios to this one's. */
  baseline?: boolean;
  /** A text whose last line is the result. By default that is its stdout. */
  result?(directory: string): string;
  prepare?(directory: string): void;
}

/** The same name in every run's directory, so that the job configs are plain files with no path to fill in. */
export const INPUT_FILE: string = "input.log";
