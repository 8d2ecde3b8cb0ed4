import { expect, test } from "vitest";
import { ADMIN, adminOf } from "./support/admin.ts";
import { until, workspace } from "./support/host.ts";
import { MEASURED_RUN } from "./support/measured-run.ts";
import { datagramReceiver } from "./support/receivers.ts";

test("the figures of the host, its drivers and its scripts reach each destination", async () => {
  const agent = await datagramReceiver();
  const received = () => agent.datagrams.flatMap((datagram) => datagram.trimEnd().split("\n"));
  const space = workspace({
    ...MEASURED_RUN,
    "hindcast.toml": `${ADMIN}[metrics]\ninterval = "200ms"\nreport = true
      [metrics.dogstatsd]\naddress = "${agent.address.split(":")[1]}"\nprefix = "app."\ntags = ["env:test"]\nsend_logs = true`,
  });
  const host = await space.start();
  const admin = await adminOf(host);
  await until(() => space.lines("out.log").length === 4);

  await expect
    .poll(async () => (await admin.ask("/metrics")).body.split("\n"))
    .toEqual(
      expect.arrayContaining([
        'hindcast_sandbox_failures_total{sandbox="analysis.sizes"} 1',
        'hindcast_script_loaded{sandbox="analysis.sizes"} 1',
        'hindcast_script_lines_total{sandbox="analysis.sizes",kind="number"} 3',
        String.raw`hindcast_script_lines_total{sandbox="analysis.sizes",kind="say \"hi\"\\\n|,"} 1`,
        'hindcast_script_size_bucket{sandbox="analysis.sizes",le="5"} 1',
        'hindcast_script_size_bucket{sandbox="analysis.sizes",le="+Inf"} 3',
        'hindcast_script_size_sum{sandbox="analysis.sizes"} 312',
        'hindcast_script_size_2{sandbox="analysis.twin"} 2',
        'hindcast_script_wait_seconds_bucket{sandbox="analysis.sizes",le="0.05"} 3',
        `hindcast_driver_delivered_bytes_total{sandbox="output.out"} ${space.read("out.log").length}`,
        expect.stringMatching(/^hindcast_driver_delivery_seconds_count\{sandbox="output.out"\} [1-4]$/),
        expect.stringMatching(/^hindcast_journal_commit_seconds_count\{journal="input"\} [1-9]/),
      ]),
    );

  const reports = () =>
    space.cat("Type == 'hindcast.report' && Fields[sandbox] == 'analysis.sizes' && Fields[processed] == 4");
  expect((await until(async () => (await reports()).at(-1))).Fields).toMatchObject({ state: "running", failures: 1 });

  await host.stop();
  const valuesOf = (pattern) => received().flatMap((line) => pattern.exec(line)?.slice(1).map(Number) ?? []);
  const counts = valuesOf(/^app\.script_lines:(\d+)\|c\|#env:test,sandbox:analysis.sizes,kind:number$/);
  expect(counts.filter(Boolean)).toEqual([3]);
  expect(valuesOf(/^app\.script_wait:(\d+)\|ms\|@([\d.]+)\|/)).toEqual([30, expect.closeTo(1 / 3)]);
  expect(received()).toContain('app.script_lines:1|c|#env:test,sandbox:analysis.sizes,kind:say "hi"\\___');
  const [, length, text] = /^_e\{14,(\d+)\}:analysis.sizes\|(.*)\|d:\d+\|t:error\|#env:test,/m.exec(
    received().join("\n"),
  );
  expect([text, Buffer.byteLength(text)]).toEqual([expect.stringContaining("not NaN"), Number(length)]);

  const [headings, input, sizes] = space.lines("data/plugins.tsv").map((line) => line.split("\t"));
  expect([headings.length, input.slice(0, 2), sizes.slice(3, 5)]).toEqual([15, ["input.in", "4"], ["4", "1"]]);
  expect(space.lines("data/utilization.tsv")[2]).toMatch(/^analysis.sizes\t0\t\d+\t-1\t\d+\t\d+$/);
});
