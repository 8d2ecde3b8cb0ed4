// Debian: prometheus
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ADMIN, adminOf } from "../support/admin.ts";
import { until, workspace } from "../support/host.ts";
import { MEASURED_RUN } from "../support/measured-run.ts";
import { freePort, program, startServer } from "../support/server.ts";

test("promtool finds no fault in the metrics, and Prometheus scrapes them with the token", async (context) => {
  const [promtool, prometheus] = [program(context, "promtool"), program(context, "prometheus")];
  const space = workspace({ ...MEASURED_RUN, "hindcast.toml": `${ADMIN}token = "open-sesame"` });
  const admin = await adminOf(await space.start(), "open-sesame");
  for (const name of ["analysis.sizes", "analysis.twin", "output.out"])
    await admin.sandbox(name, ({ totals }) => totals.processed === 4);

  const { body } = await admin.ask("/metrics");
  expect(body).toContain("hindcast_script_size_bucket");
  const checked = spawnSync(promtool, ["check", "metrics"], { input: body, encoding: "utf8" });
  expect([checked.status, checked.stdout + checked.stderr]).toEqual([0, ""]);

  const job = {
    job_name: "hindcast",
    scrape_interval: "1s",
    authorization: { credentials: "open-sesame" },
    static_configs: [{ targets: [new URL(admin.origin).host] }],
  };
  space.write({ "prometheus.yml": JSON.stringify({ scrape_configs: [job] }) });
  const address = `127.0.0.1:${await freePort()}`;
  const args = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", `--web.listen-address=${address}`];
  await startServer(context, prometheus, args, {
    cwd: space.folder,
    isReady: ({ output }) => /Server is ready/.test(output),
  });
  const ask = async (query) => {
    const { data } = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    return data.result[0]?.value[1];
  };
  expect(await until(() => ask('hindcast_sandbox_processed_total{sandbox="input.in"}'))).toBe("4");
  expect(await ask(String.raw`hindcast_script_lines_total{kind="say \"hi\"\\\n|,"}`)).toBe("1");
  expect(await ask("histogram_quantile(1, hindcast_script_wait_seconds_bucket)")).toBe("0.05");
});
