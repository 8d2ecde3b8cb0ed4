import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { FramerState } from "../../host/intake/framer.ts";
import { unlessAborted } from "../../host/unless-aborted.ts";
import { codeOf } from "../../host/user-error.ts";
import type { Records } from "../../sandbox-api/runtime/protocol.ts";
import { CHUNK_BYTES, type Intake } from "../intake.ts";

const SOURCE = "stdin";

/** A pipe cannot be read again, so the checkpoint holds the bytes that have been read and not yet decoded. */
interface Checkpoint {
  held: Uint8Array;
  framer: FramerState;
}

/** A read cannot be called off. When the input is replaced, its next version gets what that read brings. */
let unclaimed: Promise<Buffer> | undefined;

export async function readStdin(intake: Intake<Checkpoint>): Promise<void> {
  const saved = intake.checkpoints().get(SOURCE);
  const framer = intake.framer(saved?.framer);
  let held = Buffer.from(saved?.held ?? []);

  const save = async (records: Records): Promise<void> => {
    await intake.push(SOURCE, records, { held: new Uint8Array(held), framer: framer.state });
    await intake.committed();
  };

  for (let atEnd = false; !intake.signal.aborted; ) {
    const { records, used } = framer.split(held, atEnd);
    held = held.subarray(used);
    if (used > 0) await save(records);
    if (atEnd) return intake.forget(SOURCE);
    intake.idle(SOURCE);
    const more = intake.signal.aborted ? undefined : await readUnlessAborted(intake.signal);
    if (!more) return;
    atEnd = more.length === 0;
    held = Buffer.concat([held, more]);
    // A decoder may crash the process, so the bytes are made safe before it sees them.
    if (!atEnd) await save([]);
  }
}

async function readUnlessAborted(signal: AbortSignal): Promise<Buffer | undefined> {
  const reading = unclaimed ?? readSome();
  unclaimed = undefined;
  const bytes = await unlessAborted(reading, signal);
  if (!bytes) unclaimed = reading;
  return bytes;
}

/** `process.stdin` would read ahead, into a buffer that a crash loses. */
async function readSome(): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (;;) {
    try {
      return buffer.subarray(0, (await promisify(fs.read)(0, buffer, 0, buffer.length, null)).bytesRead);
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") throw error;
      await sleep(20);
    }
  }
}
