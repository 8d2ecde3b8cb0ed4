import type { Records } from "../../sandbox-api/runtime/protocol.ts";
import { CHUNK_BYTES, type Intake } from "../intake.ts";
import type { Content } from "./content.ts";
import { extend, type Place, placeOf, verify } from "./place.ts";

export interface Reading {
  /** Whether an unfinished last record counts. It never does where the content is damaged. */
  isFinal: boolean;
  /** About how many bytes to read, at most. */
  limit?: number;
  push(records: Records, after: Place): Promise<void>;
}

/** `unfinished`: at the end, short of a record that is not complete. `rewritten`: the place is not in this content. */
export type Stop = "end" | "unfinished" | "paused" | "rewritten";

/** Most reads of a followed file find a few lines, and need no more than this. */
const FIRST_BYTES = 16 << 10;
/** Much of the host's work is for each chunk, whatever its size. The messages of a larger one would seldom fit one batch. */
const BULK_BYTES = 2 * CHUNK_BYTES;

/** Pushes the records after a place. */
export async function readRecords(
  content: Content,
  from: Place,
  intake: Pick<Intake, "framer" | "signal">,
  { isFinal, limit = Infinity, push }: Reading,
): Promise<Stop> {
  let samples = await verify(content, from);
  if (!samples) return "rewritten";
  const framer = intake.framer(from.framer);
  let buffer = Buffer.allocUnsafeSlow(FIRST_BYTES);
  for (let { offset } = from; offset - from.offset < limit && !intake.signal.aborted; ) {
    // Each read begins a little early. If those bytes are not the ones read before, the file has been rewritten.
    const overlap = samples.tail.length;
    const filled = await content.read(buffer, offset - overlap);
    if (!samples.tail.equals(filled.subarray(0, overlap))) return "rewritten";
    const isAll = filled.length < buffer.length;
    if (!isAll && buffer.length < BULK_BYTES) {
      buffer = Buffer.allocUnsafeSlow(BULK_BYTES);
      continue;
    }

    const bytes = filled.subarray(overlap);
    const { records, used } = framer.split(bytes, isAll && isFinal && !content.damage);
    if (used > 0) {
      samples = extend(samples, bytes.subarray(0, used));
      offset += used;
      await push(records, placeOf(offset, samples, framer.state));
    }
    if (isAll) return used < bytes.length ? "unfinished" : "end";
    if (used === 0) buffer = Buffer.allocUnsafeSlow(buffer.length * 2);
  }
  return "paused";
}
