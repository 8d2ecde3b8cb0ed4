/** Gathers what a sandbox puts out, until the host collects it. */
import { BatchWriter, MessageTooLarge } from "../batch/writer.ts";
import { MetricSet } from "../metrics/metric-set.ts";
import { exceed } from "./meter.ts";
import type { Counts, LogLevel, Produce, Setup } from "./protocol.ts";

/** With this much output gathered, a loop over records or messages hands it over before it goes on. */
export const ENOUGH_OUTPUT = 1 << 20;

const MAX_LOG_LINES = 1000;
const MAX_LOG_LINE = 4000;
const MAX_DROP_REASONS = 100;

export let writer = new BatchWriter();
export let counts: Counts = { processed: 0, failures: 0, drops: new Map() };
export const measured = new MetricSet();

let outputLimit = 0;
let logs: Produce["logs"] = [];
let unlogged = 0;
export let latestFailure = "";
/** An input script hands its messages over together with their checkpoint. */
let holdsBatch = false;

export function setUpProduce(setup: Setup): void {
  writer = new BatchWriter(setup.restrictsHeaders);
  outputLimit = setup.limits.output_limit;
  holdsBatch = setup.role === "inputScript";
}

/** Adds a script's message to the output, under `output_limit`. */
export function write(message: unknown): void {
  try {
    writer.add(message, outputLimit);
  } catch (error) {
    if (error instanceof MessageTooLarge) exceed("output_limit", error.message);
    throw error;
  }
}

export function log(level: LogLevel, text: string): void {
  if (logs.length < MAX_LOG_LINES) logs.push([level, text.slice(0, MAX_LOG_LINE)]);
  else unlogged++;
}

/** Counts a failure, and logs it unless it repeats the one before. */
export function fail(reason: string): void {
  counts.failures++;
  if (reason !== latestFailure) log("error", reason);
  latestFailure = reason;
}

export function countDrop(reason: string): void {
  const key = counts.drops.has(reason) || counts.drops.size < MAX_DROP_REASONS ? reason : "other reasons";
  counts.drops.set(key, (counts.drops.get(key) ?? 0) + 1);
}

export function takeProduce(): Produce {
  if (unlogged > 0) logs.push(["warn", `${unlogged} more lines were not logged`]);
  const produce = { batch: holdsBatch ? undefined : writer.take(), counts, logs, metrics: measured.take() };
  counts = { processed: 0, failures: 0, drops: new Map() };
  logs = [];
  unlogged = 0;
  latestFailure = "";
  return produce;
}
