import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { BenchError } from "./bench-error.ts";
import { childrenCpuSeconds, pssBytes } from "./proc.ts";
import { ProcessTree } from "./process-tree.ts";

/** Reading PSS walks a process's page tables, so samples thin out as a run goes on and take little of its CPU. */
const FIRST_SAMPLE_MS = 10;
const MAX_SAMPLE_GAP_MS = 250;
const STDERR_TAIL_LINES = 20;

export interface Figures {
  wallSeconds: number;
  cpuSeconds: number;
  /** The highest sampled sum of PSS. Pages of the Node binary are shared with this process, which keeps its part. */
  peakBytes: number;
}

/** Runs a command to its end. One at a time: the CPU time is that of all children that end meanwhile. */
export async function measure(
  command: string,
  args: string[],
  cwd: string,
  signal: AbortSignal,
): Promise<{ figures: Figures; stdout: string }> {
  signal.throwIfAborted();
  const cpuBefore = childrenCpuSeconds();
  const start = performance.now();
  const child = spawn(command, args, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  if (child.pid === undefined) {
    const [error] = (await once(child, "error")) as [Error];
    throw new BenchError(`could not start: ${error.message}`);
  }
  const output = Promise.all([text(child.stdout), text(child.stderr)]);
  const tree = new ProcessTree(child.pid);

  let peakBytes = 0;
  let timer = setTimeout(sample, FIRST_SAMPLE_MS);
  function sample(): void {
    const bytes = tree.scan().reduce((sum, pid) => sum + pssBytes(pid), 0);
    peakBytes = Math.max(peakBytes, bytes);
    timer = setTimeout(sample, Math.min(MAX_SAMPLE_GAP_MS, FIRST_SAMPLE_MS + (performance.now() - start) / 4));
  }

  const stop = (): number => tree.kill();
  signal.addEventListener("abort", stop);
  const [code, killedBy] = (await once(child, "exit")) as [number | null, NodeJS.Signals | null];
  const wallSeconds = (performance.now() - start) / 1000;
  const cpuSeconds = childrenCpuSeconds() - cpuBefore;
  clearTimeout(timer);
  signal.removeEventListener("abort", stop);
  const survivors = tree.kill();
  const [stdout, stderr] = await output;

  signal.throwIfAborted();
  if (code !== 0) {
    const tail = stderr.trimEnd().split("\n").slice(-STDERR_TAIL_LINES).join("\n");
    throw new BenchError(`${killedBy ? `killed by ${killedBy}` : `exited with code ${code}`}\n${tail}`.trimEnd());
  }
  if (survivors > 0) {
    throw new BenchError(`exited before ${survivors} of its processes, so their CPU time cannot be counted`);
  }
  return { figures: { wallSeconds, cpuSeconds, peakBytes }, stdout };
}
