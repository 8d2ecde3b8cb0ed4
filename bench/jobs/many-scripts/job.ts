import fs from "node:fs";
import path from "node:path";
import { hindcast } from "../../contenders.ts";
import type { Contender, Job } from "../../job.ts";
import type { Options } from "../../options.ts";
import { statusCount } from "../status-count/job.ts";

export const COUNTING_SCRIPT: string =
  "export const state = { count: 0 };\nexport function process_message() { state.count++; }\n";

/** The access log job, with more scripts beside the one that counts. */
export const manyScripts: Job = {
  name: "scripts",
  title: "Count an access log by status, beside other scripts",
  workload: statusCount.workload,

  contenders(options: Options): Contender[] {
    if (!options.hindcast) return [];
    const alone = hindcast(path.join(import.meta.dirname, "../status-count/hindcast"));
    const beside = (name: string, matchers: string[]): Contender => ({
      ...alone,
      name,
      prepare(directory: string): void {
        alone.prepare?.(directory);
        for (const [index, message_matcher] of matchers.entries()) {
          const config = `export const config = ${JSON.stringify({ message_matcher })};\n`;
          fs.writeFileSync(path.join(directory, `run/analysis/other${index}.ts`), config + COUNTING_SCRIPT);
        }
      },
    });
    return [
      { ...alone, name: "Alone", baseline: true },
      beside("50 that each take 1%", percentileMatchers(options.log, 50)),
      beside("200 that want another Type", new Array(200).fill("Type == 'other'")),
      beside("200 that want a value that never comes", new Array(200).fill("Fields[status] == 999")),
    ];
  },
};

/** Neighbouring ranges of the bytes sent. Many lines have the same size, so they take 1% on average, not each. */
function percentileMatchers(log: string, count: number): string[] {
  const lines = [...fs.readFileSync(log, "latin1").matchAll(/" \d{3} (\d+|-) "/g)];
  const sizes = lines.map((match) => Number(match[1]) || 0).sort((a, b) => a - b);
  const percentile = (n: number): number => sizes[Math.floor((sizes.length * (n + 25)) / 100)]!;
  return Array.from(
    { length: count },
    (_, n) => `Fields[body_bytes_sent] >= ${percentile(n)} && Fields[body_bytes_sent] < ${percentile(n + 1)}`,
  );
}
