import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BenchError } from "./bench-error.ts";
import { type Contender, INPUT_FILE } from "./job.ts";
import { type Figures, measure } from "./measure.ts";

/** The medians of a contender's runs, each in a new directory beside `input`. Throws if any result is wrong. */
export async function runContender(
  contender: Contender,
  input: string,
  expected: unknown,
  signal: AbortSignal,
): Promise<Figures> {
  const runs: Figures[] = [];
  while (runs.length < contender.runs) {
    const directory = fs.mkdtempSync(path.join(path.dirname(input), "run-"));
    try {
      fs.linkSync(input, path.join(directory, INPUT_FILE));
      contender.prepare?.(directory);
      const { figures, stdout } = await measure(contender.command, contender.args, directory, signal);
      checkResult(contender.resultFile ? readResultFile(directory, contender.resultFile) : stdout, expected);
      runs.push(figures);
    } finally {
      // At once, or the kernel would write this run's data back to the disk during the next one.
      fs.rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  return {
    wallSeconds: median(runs.map((run) => run.wallSeconds)),
    cpuSeconds: median(runs.map((run) => run.cpuSeconds)),
    peakBytes: median(runs.map((run) => run.peakBytes)),
  };
}

function readResultFile(directory: string, name: string): string {
  const file = path.join(directory, name);
  if (!fs.existsSync(file)) throw new BenchError(`exited without writing ${name}`);
  return fs.readFileSync(file, "utf8");
}

function checkResult(output: string, expected: unknown): void {
  const line = output.trimEnd().split("\n").at(-1) ?? "";
  if (!isDeepStrictEqual(parseJson(line), expected)) {
    throw new BenchError(`wrong result\n  reported: ${line || "nothing"}\n  expected: ${JSON.stringify(expected)}`);
  }
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}
