/** What a host costs when it has little to do, and how soon it answers. */
import fs from "node:fs";
import path from "node:path";
import { BenchError } from "../bench-error.ts";
import { COUNTING_SCRIPT } from "../jobs/many-scripts/job.ts";
import { measure } from "../measure.ts";
import { CHECKOUT } from "../options.ts";
import { percentile } from "../percentile.ts";
import { type Files, type Gauge, HINDCAST, type Workbench } from "./running.ts";

const MB = 1e6;
/** V8 tidies each heap once, eight seconds after it has gone quiet. */
const SETTLE_MS = 15_000;
const WATCH_MS = 15_000;
const SCRIPTS = 200;
const FILES = 100;
const LINES = 10_000;

const COPY: Files = {
  "logs/0.log": "",
  "run/input/logs.toml": 'plugin = "file"\npath = "logs/*.log"',
  "run/output/copy.toml": 'plugin = "file"\npath = "copy.log"\nencoder_module = "encoders.payload"',
};

const many = (count: number, name: (n: number) => string, content: string): Files =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [name(n), content]));

async function atRest(bench: Workbench, files: Files): Promise<{ bytes: number; share: string }> {
  const host = await bench.host({ ...COPY, ...many(FILES, (n) => `logs/${n}.log`, "a line\n"), ...files });
  await bench.pause(SETTLE_MS);
  const before = host.usage();
  await bench.pause(WATCH_MS);
  const { bytes, cpuSeconds } = host.usage();
  await bench.clear();
  return { bytes, share: `${(((cpuSeconds - before.cpuSeconds) / (WATCH_MS / 1000)) * 100).toFixed(2)}% of a core` };
}

export const idle: Gauge = {
  name: "idle",
  title: `Follow ${FILES} files that do not change`,
  async run(_options, bench): Promise<string[]> {
    const bare = await atRest(bench, {});
    const full = await atRest(
      bench,
      many(SCRIPTS, (n) => `run/analysis/script${n}.ts`, COUNTING_SCRIPT),
    );
    return [
      `With no script: ${bare.share}, ${(bare.bytes / MB).toFixed(0)} MB`,
      `With ${SCRIPTS} scripts: ${full.share}, ${((full.bytes - bare.bytes) / SCRIPTS / MB).toFixed(2)} MB for each`,
    ];
  },
};

export const latency: Gauge = {
  name: "latency",
  title: "From a followed file to a file output, at 1,000 lines a second",
  async run(_options, bench): Promise<string[]> {
    const { folder } = await bench.host(COPY);
    await bench.until(() => fs.existsSync(path.join(folder, "copy.log")));
    const [input, output] = [
      fs.openSync(path.join(folder, "logs/0.log"), "a"),
      fs.openSync(path.join(folder, "copy.log"), "r"),
    ];
    const delays: number[] = [];
    const buffer = Buffer.alloc(1 << 20);
    const began = performance.now();
    for (let written = 0, rest = ""; delays.length < LINES; await bench.pause(1)) {
      if (performance.now() - began > LINES * 6) throw new BenchError(`only ${delays.length} lines came out`);
      for (; written < Math.min(LINES, performance.now() - began); written++)
        fs.writeSync(input, `${performance.now()}\n`);
      const lines = (rest + buffer.toString("latin1", 0, fs.readSync(output, buffer))).split("\n");
      rest = lines.pop()!;
      for (const line of lines) delays.push(performance.now() - Number(line));
    }
    for (const descriptor of [input, output]) fs.closeSync(descriptor);
    return [`Median ${percentile(delays, 50).toFixed(0)} ms, 99th percentile ${percentile(delays, 99).toFixed(0)} ms`];
  },
};

export const start: Gauge = {
  name: "start",
  title: "From the command to its exit; the median of five",
  async run(_options, bench): Promise<string[]> {
    const [line] = fs.readFileSync(path.join(CHECKOUT, "run/sample/access.log"), "utf8").split("\n");
    const commands = [
      ["--eval", "0"],
      [HINDCAST, "decode", "-d", "nginx.access", "one.log"],
      [HINDCAST, "run", "--batch"],
    ];
    const medians: number[] = [];
    for (const args of commands) {
      const seconds: number[] = [];
      while (seconds.length < 5) {
        const folder = bench.folder({ "one.log": `${line}\n` });
        fs.cpSync(path.join(CHECKOUT, "run"), path.join(folder, "run"), { recursive: true });
        seconds.push((await measure(process.execPath, args, folder, bench.signal)).figures.wallSeconds);
      }
      medians.push(percentile(seconds, 50));
    }
    const names = ["Node alone", "decode of one line", "run --batch of the example"];
    return medians.map((seconds, n) => `${names[n]}: ${seconds.toFixed(2)} s, ${(seconds / medians[0]!).toFixed(1)}x`);
  },
};
