import { expect, test } from "vitest";
import { ns, startAnalysis } from "./support/analysis.ts";
import { workspace } from "./support/host.ts";

test("an alert is silent on history, throttled also across restarts, and followed by one recovery", async () => {
  const space = workspace({
    "in.log": "0 9\n",
    "run/modules/at.ts": `export function decode(data) {
      const [second, load] = data.split(" ").map(Number);
      inject_message({ Timestamp: BigInt(second) * 10n ** 9n, Fields: { load } });
    }`,
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/at.ts"',
  });
  await space.batch();
  space.write({
    "run/analysis/load.ts": `export function process_message() {
      const load = read_message("Fields[load]");
      alert("load", load > 5 && "load is " + load, { throttle: "1m", fields: { load } });
    }`,
  });
  for (const lines of ["10 6\n20 7\n", "30 7\n70 8\n80 1\n90 1\n100 9\n110 1\n130 6\n"]) {
    space.append("in.log", lines);
    expect((await space.batch()).code).toBe(0);
  }
  const alerts = await space.cat("Type == 'alert'");
  expect(
    alerts.map(({ Timestamp, Severity, Payload, Fields }) => [
      Timestamp.slice(14, 19),
      Severity,
      Payload,
      Fields.status,
      Fields.since.slice(14, 19),
    ]),
  ).toEqual([
    ["00:10", 3, "load is 6", "firing", "00:10"],
    ["01:10", 3, "load is 8", "firing", "00:10"],
    ["01:20", 5, "load has recovered", "resolved", "00:10"],
    ["02:10", 3, "load is 6", "firing", "02:10"],
  ]);
});

test("a notice that is refused does not mute the next, and a timestamp stands in for the clock", async () => {
  const space = workspace({
    "load.ts": `export const config = { ticker_interval: 30 };
      export function process_message() {
        const { Timestamp: timestamp, Fields: { severity } } = read_message();
        alert("load", "high", { timestamp, severity, throttle: read_config("ticker_interval") });
      }`,
  });
  const analysis = await startAnalysis({ filename: space.path("load.ts") });
  const severities = ["grave", 2, 2, 2];
  await analysis.feed(severities.map((severity, at) => ({ Timestamp: ns(at * 20), Fields: { severity } })));
  expect([analysis.totals.failures, analysis.take().map(({ Timestamp }) => Timestamp)]).toEqual([1, [ns(20), ns(60)]]);
});
