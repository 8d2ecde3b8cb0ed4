import fs from "node:fs";
import path from "node:path";
import { BenchError } from "../../bench-error.ts";
import { bareLoop, fluentBit, hindcast, hindsight } from "../../contenders.ts";
import type { Contender, Job, Workload } from "../../job.ts";
import { isFile, type Options } from "../../options.ts";
import { expectedTotals } from "./expected-totals.ts";

/** Parse an access log, store the messages on disk, count them by status and sum the bytes sent. */
export const statusCount: Job = {
  name: "access",
  title: "Count an access log by status",

  contenders(options: Options): Contender[] {
    const configs = (name: string): string => path.join(import.meta.dirname, name);
    const contenders = [bareLoop()];
    if (options.hindcast) contenders.push(hindcast(configs("hindcast")));
    if (options.fluentBit) contenders.push(fluentBit(options.fluentBit, configs("fluent-bit")));
    if (options.hindsight) contenders.push(hindsight(options.hindsight, configs("hindsight")));
    return contenders;
  },

  workload({ log, repeat }: Options): Workload {
    if (!isFile(log)) throw new BenchError(`there is no access log at ${log}; name one with --log FILE`);
    // latin1 carries every byte through unchanged.
    const lines = fs.readFileSync(log, "latin1").replace(/\n$/, "").split("\n");
    const expected = expectedTotals(lines, repeat);
    if (Object.keys(expected.counts).length === 0) {
      throw new BenchError(`no line of ${log} is in the combined format; name another log with --log FILE`);
    }
    // Hindsight rejects a line with a dash for its byte count.
    const text = lines.map((line) => `${line.replace(/(" \d{3}) - "/, '$1 0 "')}\n`).join("");
    return { sample: Buffer.from(text, "latin1"), records: lines.length * repeat, expected };
  },
};
