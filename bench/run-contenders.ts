import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BenchError } from "./bench-error.ts";
import { type Contender, INPUT_FILE } from "./job.ts";
import { type Figures, measure } from "./measure.ts";
import { percentile } from "./percentile.ts";
import type { Row } from "./table.ts";

/**
 * The medians of each contender's runs. They take turns, so that a machine whose speed drifts favours none. One that fails
 * does not stop the others.
 */
export async function runContenders(
  contenders: Contender[],
  input: string,
  expected: unknown,
  signal: AbortSignal,
): Promise<Row[]> {
  const results = new Map(contenders.map((contender) => [contender, [] as Figures[]]));
  for (let round = 1; contenders.some(({ runs }) => runs >= round); round++) {
    for (const [contender, figures] of results) {
      if (contender.runs < round) continue;
      console.error(`running ${contender.name}, ${round} of ${contender.runs}`);
      try {
        figures.push(await runOnce(contender, input, expected, signal));
      } catch (error) {
        if (!(error instanceof BenchError)) throw error;
        console.error(`${contender.name}: ${error.message}`);
        results.delete(contender);
      }
    }
  }
  return contenders.map((contender) => {
    const runs = results.get(contender);
    return { contender, figures: runs && mediansOf(runs) };
  });
}

/** In a new directory beside `input`. Throws if the result is wrong. */
async function runOnce(contender: Contender, input: string, expected: unknown, signal: AbortSignal): Promise<Figures> {
  const directory = fs.mkdtempSync(path.join(path.dirname(input), "run-"));
  try {
    fs.linkSync(input, path.join(directory, INPUT_FILE));
    contender.prepare?.(directory);
    const { figures, stdout } = await measure(contender.command, contender.args, directory, signal);
    checkResult(contender.result?.(directory) ?? stdout, expected);
    return figures;
  } finally {
    // At once, or the kernel would write this run's data back to the disk during the next one.
    fs.rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
  }
}

function mediansOf(runs: Figures[]): Figures {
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
