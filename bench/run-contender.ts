import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BenchError } from "./bench-error.ts";
import { type Contender, INPUT_FILE } from "./job.ts";
import { type Figures, measure } from "./measure.ts";
import { percentile } from "./percentile.ts";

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
      checkResult(contender.result?.(directory) ?? stdout, expected);
      runs.push(figures);
    } finally {
      // At once, or the kernel would write this run's data back to the disk during the next one.
      fs.rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  const median = (key: keyof Figures): number =>
    percentile(
      runs.map((run) => run[key]),
      50,
    );
  return { wallSeconds: median("wallSeconds"), cpuSeconds: median("cpuSeconds"), peakBytes: median("peakBytes") };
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
