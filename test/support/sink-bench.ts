/** An output's sink under its real courier, in the test's own process. */
import { onTestFinished } from "vitest";
import { NO_BATCHING } from "../../output/batching.ts";
import { Courier } from "../../output/courier.ts";
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import { optionsOf } from "./options.ts";

/** `deliver` and `finish` follow the stage's order of calls. `committed` is the state that a crash would leave. */
export function benchOf(plugin, config, { saved, max_retries = -1 } = {}) {
  const options = optionsOf(plugin, config);
  const logs = [];
  const log = (level, text) => logs.push(`${level} ${text}`);
  const { metrics } = new MetricSet();
  const sink = plugin.open(options, { name: "output.test", index: 0, hostname: "test-host", log, metrics, saved });
  const ending = new AbortController();
  const retries = { delay: 0.005, max_delay: 0.02, max_jitter: 0, max_retries };
  const signals = { halting: ending.signal, parting: ending.signal };
  const courier = new Courier(sink, { batching: { ...NO_BATCHING, ...options }, retries, log, metrics, ...signals });
  const commit = async () => {
    bench.committed = structuredClone(sink.state?.());
  };
  const tend = (ending) => courier.tend({ ending, commit }).then(commit);
  let sequence = 0;
  const bench = {
    logs,
    committed: saved,
    tend,
    finish: () => tend("end"),
    courier,
    signal: ending.signal,
    /** A record is its data, or some of an item's members. */
    itemsOf: (records) =>
      records.map((record) => {
        const given = record.data === undefined ? { data: record } : record;
        const place = { journal: "journal", sequence: sequence++, part: 0, time: 0 };
        return { size: Buffer.byteLength(given.data), values: [], ...place, ...given };
      }),
    /** Returns the reasons of the dead letters. */
    async deliver(records) {
      const refusals = await courier.deliver(bench.itemsOf(records));
      await commit();
      await tend(undefined);
      return refusals.map(({ reason }) => reason);
    },
    crash() {
      ending.abort();
      sink.close?.();
    },
  };
  onTestFinished(bench.crash);
  return bench;
}
