import fs from "node:fs";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { FlushReason, Records } from "../../sandbox-api/runtime/protocol.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { decompressed, Unreadable } from "../intake/decompress.ts";
import { Framer, type FramerConfig, guessWarner } from "../intake/framer.ts";
import { printable } from "../log.ts";
import type { Totals } from "../stage/protocol.ts";
import { addTotals, noTotals } from "../stage/totals.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { type DecodeArguments, planDecoding } from "./decode-plan.ts";
import { type Probe, withProbe } from "./probe.ts";
import { counted, log, print } from "./terminal.ts";

const READ_BYTES = 256 << 10;

export async function decode(
  args: DecodeArguments & { config?: string; strict: boolean; files: string[] },
): Promise<number> {
  const host = loadHostConfig(args.config);
  const totals = noTotals();
  let isAllRead = true;
  await withProbe(
    host,
    async () => [await planDecoding(args, host)],
    async (probe, [plan]) => {
      const framing = await probe.request("load");
      const config = {
        ...framing,
        encoding: plan!.settings.encoding!,
        maxRecordSize: host.max_record_size,
        onGuess: guessWarner(log),
      };
      for (const file of args.files.length > 0 ? args.files : ["-"]) {
        try {
          const stream = file === "-" ? process.stdin : fs.createReadStream(file, { highWaterMark: READ_BYTES });
          if (!(await decodeStream(stream, probe, config, totals))) return;
        } catch (error) {
          if (error instanceof UserError || !(error instanceof Unreadable || codeOf(error))) throw error;
          process.stderr.write(`cannot read ${file}: ${causeOf(error)}\n`);
          isAllRead = false;
        }
      }
    },
  );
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
async function decodeStream(stream: Readable, probe: Probe, config: FramerConfig, totals: Totals): Promise<boolean> {
  const framer = new Framer(config);
  const chunks = decompressed(stream);
  let sourceState: Uint8Array | undefined;
  const pass = async (records: Records, flush?: FlushReason): Promise<boolean> => {
    const decoded = await probe.request("decode", { records, sourceState, flush });
    sourceState = decoded.sourceState;
    addTotals(totals, decoded.counts);
    return print(decoded.json);
  };

  for (let held: Buffer = Buffer.alloc(0); ; ) {
    const next = chunks.next();
    const isQuiet =
      sourceState && stream === process.stdin && !(await Promise.race([next, sleep(config.splitter.timeout * 1000)]));
    if (isQuiet && !(await pass([], "quiet"))) return false;
    const { value, done = false } = await next.catch(async (error: unknown) => {
      await pass([], "end");
      throw error;
    });
    if (!done) held = Buffer.concat([held, value]);
    const { records, used } = framer.split(held, done);
    held = held.subarray(used);
    if (done) return pass(records, "end");
    if (records.length > 0 && !(await pass(records))) return false;
  }
}
