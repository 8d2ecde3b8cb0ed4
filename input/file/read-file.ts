import type { FileHandle } from "node:fs/promises";
import { CHUNK_BYTES, type Intake } from "../intake.ts";
import { digestsOf, extend, type FileCheckpoint, type Samples } from "./checkpoint.ts";

/** A file that the input knows. */
export interface Tracked {
  source: string;
  checkpoint: FileCheckpoint;
  /** The version of the file that has been read to its end. */
  version?: string;
}

/**
 * Pushes a file's records, from its checkpoint up to `size`. With `isFinal`, an unfinished last record counts too.
 * Calls `onBytes` with the length of each piece that is done with.
 */
export async function readFile(
  handle: FileHandle,
  tracked: Tracked,
  range: { samples: Samples; size: number; isFinal: boolean },
  intake: Intake<FileCheckpoint>,
  onBytes: (length: number) => void,
): Promise<void> {
  const framer = intake.framer(tracked.checkpoint.framer);
  let { samples } = range;
  let buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, range.size));
  while (tracked.checkpoint.offset < range.size && !intake.signal.aborted) {
    const { offset } = tracked.checkpoint;
    // Each read begins a little early. If those bytes are not the ones read before, the file has been rewritten.
    const overlap = samples.tail.length;
    const wanted = Math.min(buffer.length, range.size - offset + overlap);
    const { bytesRead } = await handle.read(buffer, 0, wanted, offset - overlap);
    if (bytesRead < wanted || !samples.tail.equals(buffer.subarray(0, overlap))) return;

    const bytes = buffer.subarray(overlap, bytesRead);
    const isAll = offset + bytes.length === range.size;
    const { records, used } = framer.split(bytes, isAll && range.isFinal);
    if (used === 0) {
      if (isAll) return;
      buffer = Buffer.allocUnsafeSlow(buffer.length * 2);
      continue;
    }
    samples = extend(samples, bytes.subarray(0, used));
    tracked.checkpoint = { ...tracked.checkpoint, offset: offset + used, ...digestsOf(samples), framer: framer.state };
    onBytes(used);
    await intake.push(tracked.source, records, tracked.checkpoint, { path: tracked.checkpoint.path });
  }
}
