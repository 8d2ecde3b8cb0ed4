import fs from "node:fs";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { loadHostConfig } from "../config/host-config.ts";
import { decompressed, Unreadable } from "../intake/decompress.ts";
import { printable } from "../log.ts";
import { TrialRunner } from "../probe/trial-runner.ts";
import { noTotals } from "../stage/totals.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import type { DecodeArguments } from "./decode-plan.ts";
import { type Pass, printing } from "./print-trial.ts";
import { counted, log } from "./terminal.ts";

const READ_BYTES = 256 << 10;

export async function decode(
  args: DecodeArguments & { config?: string; strict: boolean; files: string[] },
): Promise<number> {
  const host = loadHostConfig(args.config);
  const totals = noTotals();
  let isAllRead = true;
  const runner = new TrialRunner(host, log);
  try {
    // The planner loads while the trial's process starts.
    const { planDecoding } = await import("./decode-plan.ts");
    await runner.open(await planDecoding(args, host), async (take) => {
      const pass = printing(take, totals);
      // A fault of the options is told before any file is waited for.
      await pass([{ type: "data", data: "" }]);
      for (const file of args.files.length > 0 ? args.files : ["-"]) {
        try {
          const stream = file === "-" ? process.stdin : fs.createReadStream(file, { highWaterMark: READ_BYTES });
          if (!(await decodeStream(stream, pass))) return;
        } catch (error) {
          if (error instanceof UserError || !(error instanceof Unreadable || codeOf(error))) throw error;
          process.stderr.write(`cannot read ${file}: ${causeOf(error)}\n`);
          isAllRead = false;
        }
      }
    });
  } finally {
    await runner.end();
  }
  for (const [reason, count] of totals.drops)
    process.stderr.write(`${counted(count, "message")} dropped (${printable(reason)})\n`);
  if (totals.failures > 0) {
    const records = counted(totals.processed, "record");
    process.stderr.write(
      `${counted(totals.failures, "failure")} in ${records}; each is a message of Type error.decode\n`,
    );
  }
  return isAllRead && !(args.strict && totals.failures > 0) ? 0 : 1;
}

/** Returns false if nobody reads the output any more. */
async function decodeStream(stream: Readable, pass: Pass): Promise<boolean> {
  const chunks = decompressed(stream);
  for (let quietAfter: number | undefined; ; ) {
    const next = chunks.next();
    const isQuiet =
      quietAfter !== undefined && stream === process.stdin && !(await Promise.race([next, sleep(quietAfter * 1000)]));
    if (isQuiet && !(await pass([{ type: "quiet" }]))) return false;
    const { value, done } = await next.catch(async (error: unknown) => {
      await pass([{ type: "end", isCut: true }]);
      throw error;
    });
    const outcome = await pass([done ? { type: "end" } : { type: "data", data: value }]);
    if (done || !outcome) return outcome !== undefined;
    quietAfter = outcome.quietAfter;
  }
}
