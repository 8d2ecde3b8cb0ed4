/** An input's driver in the test's own process, with real framing. Whatever it pushes counts as committed at once. */
import { onTestFinished } from "vitest";
import { Framer, listOf } from "../../host/intake/framer.ts";
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import { SPLITTER } from "../../sandbox-api/spec/splitter.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { until } from "./host.ts";
import { optionsOf } from "./options.ts";

export class MemoryInput {
  records = [];
  /** Of each record. */
  facts = [];
  logs = [];
  saved = new Map();
  /** Runs after each push of records, and holds the driver up until it is done. */
  onPush = () => {};

  /** `settings` replace those of the intake. */
  constructor(plugin, options, settings = {}) {
    Object.assign(this, { plugin, values: optionsOf(plugin, options), settings });
    onTestFinished(() => this.stop());
  }

  /** Returns the records that the run has added. */
  async batch() {
    const before = this.records.length;
    await this.run(true);
    return this.records.slice(before);
  }

  start() {
    this.running = this.run(false);
    this.running.catch((error) => {
      this.failure = error;
    });
    return this;
  }

  async stop() {
    this.halting?.abort();
    await this.running;
  }

  /** Waits until a record has come, and returns all so far. */
  async upTo(record) {
    await until(() => {
      if (this.failure) throw this.failure;
      return this.records.includes(record);
    }, `the record "${record}"`);
    return this.records;
  }

  run(isBatch) {
    this.halting = new AbortController();
    const { maxRecordSize = 1 << 20, splitter = this.plugin.spec.splitter ?? {}, ...settings } = this.settings;
    const framing = { splitter: validate(SPLITTER, splitter).values, encoding: "auto", maxRecordSize, onGuess() {} };
    return this.plugin.run(this.values, {
      isBatch,
      dataPath: "/nonexistent",
      tickerInterval: 0,
      maxRecordSize,
      signal: this.halting.signal,
      log: (level, text) => this.logs.push(`${level} ${text}`),
      metrics: new MetricSet().metrics,
      checkpoints: () => structuredClone(this.saved),
      framer: (state) => new Framer(framing, state),
      push: async (source, records, checkpoint, facts) => {
        if (checkpoint) this.saved.set(source, structuredClone(checkpoint));
        for (const record of listOf(records)) {
          this.records.push(record);
          this.facts.push(facts);
        }
        if (records.length > 0) await this.onPush();
      },
      idle() {},
      busy() {},
      async end() {},
      forget: async (source) => void this.saved.delete(source),
      async committed() {},
      progress: (done, total) => Object.assign(this, { progress: { done, total } }),
      ...settings,
    });
  }
}

/** `count` lines that begin with `name`, as a list and as text. */
export function numbered(name, count, from = 0) {
  const lines = Array.from({ length: count }, (_, n) => `${name} ${from + n} ${"x".repeat((from + n) % 80)}`);
  return { lines, text: lines.map((line) => `${line}\n`).join("") };
}

/** Where two long lists first differ. A diff of the whole of them takes minutes. */
export function firstDifference(actual, wanted) {
  const index = [...wanted, undefined].findIndex((line, at) => line !== actual[at]);
  return index < 0 ? undefined : { index, actual: actual[index], wanted: wanted[index] };
}
