/** Runs an analysis in a real isolate, in the test's own process, with the test in charge of ticks and crashes. */
import { onTestFinished } from "vitest";
import { errorOf } from "../../host/isolate/fault.ts";
import { Isolate } from "../../host/isolate/isolate.ts";
import { withScriptConfig } from "../../host/isolate/script-config.ts";
import { stamp } from "../../host/journal/codec.ts";
import { deserialize, serialize } from "../../host/journal/saved.ts";
import { addTotals, noTotals } from "../../host/stage/totals.ts";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { owner, plan } from "./sandbox.ts";

const ORIGIN = { sandbox: "input.test", hostname: "test-host", loops: 0 };
const BATCH_SIZE = 1000;

export const ns = (seconds) => BigInt(Math.round(seconds * 1000)) * 1_000_000n;

class RunningAnalysis {
  totals = noTotals();
  logs = [];
  /** What it has injected, as a script reads it. */
  messages = [];

  /** Starts a new isolate from the saved state, as after a crash; with a config, as after an edit. */
  async restart(config = this.config) {
    const saved = this.isolate && (await this.saved());
    this.isolate?.dispose();
    this.config = config;
    this.plan = await plan("analysis", config);
    this.isolate = new Isolate(this.plan, owner);
    const settings = withScriptConfig(this.plan, (await this.call(this.isolate.load())).config);
    const snapshot = saved && deserialize(saved);
    const problem = snapshot && (await this.call(this.isolate.call("restore", snapshot)));
    if (problem) throw new Error(problem);
    const selection = { matcher: settings.message_matcher, tickerInterval: settings.ticker_interval };
    await this.call(this.isolate.call("select", { ...selection, alerts: this.alerts }));
    return this;
  }

  async saved() {
    return serialize(await this.call(this.isolate.call("snapshot")));
  }

  /** As in a live host, unless `mode` has `onMessageTime` or `isHistory`. */
  async feed(messages, mode = {}) {
    for (let first = 0; first < messages.length; first += BATCH_SIZE) {
      const writer = new BatchWriter();
      const part = messages.slice(first, first + BATCH_SIZE);
      for (const message of part) writer.add(message);
      const batch = stamp(writer.take(), ORIGIN);
      for (let from = 0; from < part.length; ) {
        const done = await this.call(this.isolate.call("analyze", { batch, from, clock: this.clock, ...mode }));
        [from, this.clock, this.alerts] = [done.next, done.clock, done.alerts ?? this.alerts];
      }
    }
    const fault = await this.isolate.retentionFault();
    if (fault) throw errorOf(fault, this.plan);
  }

  /** A tick of the wall clock, so many seconds after the first. */
  async tick(seconds = 0, shutdown = false) {
    this.began ??= Date.now() / 1000;
    const tick = { ns: ns(this.began + seconds), shutdown };
    this.alerts = (await this.call(this.isolate.call("tick", tick))) ?? this.alerts;
  }

  finish() {
    return this.tick(0, true);
  }

  /** Removes and returns what it has injected, but for charts and tables. */
  take() {
    const taken = this.messages.filter(({ Type }) => Type !== "inject_payload");
    this.messages = this.messages.filter(({ Type }) => Type === "inject_payload");
    return taken;
  }

  /** The latest chart or table of a name. */
  payload(name) {
    const found = this.messages.findLast(({ Fields }) => Fields?.payload_name === name);
    return found && JSON.parse(found.Payload);
  }

  get log() {
    return this.logs.map(([, text]) => text).join("\n");
  }

  async call(pending) {
    const { value, fault, counts, logs, batch } = await pending;
    if (fault) throw errorOf(fault, this.plan);
    addTotals(this.totals, counts);
    this.logs.push(...logs);
    const reader = batch && new BatchReader(stamp(batch, ORIGIN));
    for (let at = 0; at < (reader?.count ?? 0); at++) this.messages.push(reader.seek(at).message());
    return value;
  }
}

/** `config` is the sandbox's TOML or its values. */
export function startAnalysis(config) {
  const analysis = new RunningAnalysis();
  onTestFinished(() => analysis.isolate?.dispose());
  return analysis.restart(config);
}
