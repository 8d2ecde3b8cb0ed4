/** The access log job on one host, and on three hosts with three NATS servers, all on this machine. */
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BenchError } from "../bench-error.ts";
import type { Workload } from "../job.ts";
import { statusCount } from "../jobs/status-count/job.ts";
import type { Files, Gauge, Program, Workbench } from "./running.ts";

const SIZE = 3;
const RUN = path.join(import.meta.dirname, "../jobs/status-count/hindcast");

export const cluster: Gauge = {
  name: "cluster",
  title: "Count an access log by status, in a cluster",
  async run(options, bench): Promise<string[]> {
    if (!options.nats) return ["Not run: give --nats the path of nats-server."];
    const repeat = Math.ceil(options.repeat / 4 / SIZE) * SIZE;
    const workload = statusCount.workload({ ...options, repeat });
    const files = runFiles(workload);
    const single = await feed(bench, [await bench.host(files)], [], workload, repeat);
    await bench.clear();

    const { servers, table } = await startServers(bench, options.nats);
    const hosts = await Promise.all(
      Array.from({ length: SIZE }, () => bench.host({ ...files, "hindcast.toml": table })),
    );
    await bench.until(() => hosts.every(({ log }) => log.includes("joined the cluster")));
    const shared = await feed(bench, hosts, servers, workload, repeat);
    const rate = (seconds: number): string =>
      `${Math.round(workload.records / seconds).toLocaleString("en-US")} records/s`;
    const each = (seconds: number): string => `${((seconds / workload.records) * 1e6).toFixed(1)} µs`;
    return [
      `One host: ${rate(single.wall)}; CPU for each record ${each(single.hostCpu)}`,
      `The cluster: ${rate(shared.wall)}, ${(single.wall / shared.wall).toFixed(2)}x; CPU for each record ${each(shared.hostCpu)} in the hosts and ${each(shared.serverCpu)} in the servers`,
      `Stored on each server: ${(sizeOf(servers[0]!.folder) / workload.records).toFixed(0)} bytes for each record`,
    ];
  },
};

/** A running host has no end at which to report, so the script does when it has seen every line. */
function runFiles({ expected }: Workload): Files {
  const total = Object.values((expected as { counts: { [status: string]: number } }).counts).reduce((a, b) => a + b);
  const names = fs.globSync("run/*/*", { cwd: RUN });
  const files = Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(RUN, name), "utf8")]));
  const script = files["run/analysis/status.ts"]!.replace("export function process_message", "function count");
  const reporting = `Object.assign(state, { seen: 0 });
    export function process_message() { count(); if (++state.seen === ${total}) timer_event(); }`;
  return { ...files, "input.log": "", "run/analysis/status.ts": `${script}\n${reporting}` };
}

async function feed(
  bench: Workbench,
  hosts: Program[],
  servers: Program[],
  { sample, expected }: Workload,
  repeat: number,
): Promise<{ wall: number; hostCpu: number; serverCpu: number }> {
  const cpuOf = (programs: Program[]): number => programs.reduce((sum, program) => sum + program.usage().cpuSeconds, 0);
  const resultOf = ({ folder }: Program): string =>
    fs.existsSync(path.join(folder, "result.json")) ? fs.readFileSync(path.join(folder, "result.json"), "utf8") : "";
  for (const { folder } of hosts)
    await fs.promises.writeFile(path.join(folder, "ready"), new Array(repeat / hosts.length).fill(sample), {
      flush: true,
    });
  // Leases take a moment to come to rest.
  await bench.pause(3000);
  const before = { wall: performance.now(), hosts: cpuOf(hosts), servers: cpuOf(servers) };
  for (const { folder } of hosts) fs.renameSync(path.join(folder, "ready"), path.join(folder, "input.log"));
  await bench.until(() => hosts.some((host) => resultOf(host).endsWith("\n")));
  const result = hosts.map(resultOf).find(Boolean)!;
  if (!isDeepStrictEqual(JSON.parse(result), expected)) throw new BenchError(`wrong result: ${result}`);
  return {
    wall: (performance.now() - before.wall) / 1000,
    hostCpu: cpuOf(hosts) - before.hosts,
    serverCpu: cpuOf(servers) - before.servers,
  };
}

async function startServers(bench: Workbench, binary: string): Promise<{ servers: Program[]; table: string }> {
  const listeners = Array.from({ length: SIZE * 2 }, () => net.createServer().listen(0, "127.0.0.1"));
  await Promise.all(listeners.map((listener) => once(listener, "listening")));
  const urls = listeners.map((listener) => `nats://127.0.0.1:${(listener.address() as net.AddressInfo).port}`);
  await Promise.all(listeners.map((listener) => once(listener.close(), "close")));
  const [clients, routes] = [urls.slice(0, SIZE), urls.slice(SIZE)];
  const servers = clients.map((url, n) => {
    const own = ["-n", `s${n}`, "-a", "127.0.0.1", "-p", new URL(url).port, "-js", "-sd", "."];
    return bench.start(
      binary,
      [...own, "--cluster_name", "bench", "--cluster", routes[n]!, "--routes", routes.join()],
      {},
      /Server is ready/,
    );
  });
  return { servers: await Promise.all(servers), table: `[cluster]\nservers = ${JSON.stringify(clients)}\n` };
}

function sizeOf(folder: string): number {
  const blocks = fs.globSync("jetstream/*/streams/*/msgs/*.blk", { cwd: folder });
  return blocks.reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
}
