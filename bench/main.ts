import os from "node:os";
import { BenchError } from "./bench-error.ts";
import { runCommand } from "./command.ts";
import type { Job } from "./job.ts";
import { csv, json, syslog } from "./jobs/formats/job.ts";
import { jsonFilter } from "./jobs/json-filter/job.ts";
import { manyScripts } from "./jobs/many-scripts/job.ts";
import { statusCount } from "./jobs/status-count/job.ts";
import { cluster } from "./live/cluster.ts";
import { idle, latency, start } from "./live/gauges.ts";
import { type Gauge, Workbench } from "./live/running.ts";
import { parseOptions, USAGE } from "./options.ts";
import { runJob } from "./run-job.ts";

const JOBS: Job[] = [statusCount, json, syslog, csv, jsonFilter, manyScripts];
const GAUGES: Gauge[] = [idle, latency, start, cluster];

async function main(signal: AbortSignal): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) {
    console.log(USAGE);
    return;
  }
  if (process.platform !== "linux") throw new BenchError("the figures come from /proc; run the benchmark on Linux");

  const names = [...JOBS, ...GAUGES].map(({ name }) => name);
  const unknown = options.jobs?.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new BenchError(`--job is "${unknown}"; give one of ${names.join(", ")}`);

  console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores, ${os.cpus()[0]?.model ?? os.arch()}`);
  for (const job of JOBS) {
    if (options.jobs && !options.jobs.includes(job.name)) continue;
    if (!(await runJob(job, options, signal))) process.exitCode = 1;
  }
  for (const gauge of options.hindcast ? GAUGES : []) {
    if (options.jobs && !options.jobs.includes(gauge.name)) continue;
    const bench = new Workbench(signal);
    const lines = await gauge.run(options, bench).finally(() => bench.close());
    console.log(`\n${gauge.title}\n\n${lines.join("\n")}`);
  }
}

await runCommand(main);
