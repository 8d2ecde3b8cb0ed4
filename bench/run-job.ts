import fs from "node:fs/promises";
import os from "node:os";
import path from "node:path";
import { INPUT_FILE, type Job } from "./job.ts";
import type { Options } from "./options.ts";
import { runContenders } from "./run-contenders.ts";
import { formatTable, type Row } from "./table.ts";

const TMPFS_MAGIC = 0x01021994;

/** Prints the job's table, and says whether every contender got it right. */
export async function runJob(job: Job, options: Options, signal: AbortSignal): Promise<boolean> {
  const contenders = job.contenders(options);
  if (contenders.length === 0) return true;
  const { sample, records, expected } = job.workload(options);
  let rows: Row[];

  const scratch = await fs.mkdtemp(path.join(os.tmpdir(), "hindcast-bench-"));
  try {
    if ((await fs.statfs(scratch)).type === TMPFS_MAGIC) {
      console.error(`${os.tmpdir()} is held in memory, where fsync is free; set TMPDIR to a folder on a disk`);
    }
    const input = path.join(scratch, INPUT_FILE);
    // Flushed, so that no contender's fsync waits for the input to reach the disk.
    await fs.writeFile(input, new Array<Uint8Array>(options.repeat).fill(sample), { flush: true, signal });
    rows = await runContenders(contenders, input, expected, signal);
  } finally {
    await fs.rm(scratch, { recursive: true, force: true });
  }

  const megabytes = Math.round((sample.length * options.repeat) / 1e6);
  console.log(`\n${job.title}: ${records.toLocaleString("en-US")} records, ${megabytes} MB\n`);
  console.log(formatTable(rows, records));
  return rows.every((row) => row.figures !== undefined);
}
