/** A place in a file, and how to tell that a file is still the one that it was in. */
import { createHash } from "node:crypto";
import type { FileHandle } from "node:fs/promises";
import type { FramerState } from "../../host/intake/framer.ts";

const SAMPLE_BYTES = 1024;

export interface FileCheckpoint {
  path: string;
  inode: string;
  offset: number;
  /** Digests of the file's first bytes, and of those just before `offset`: up to 1 KiB each. */
  head: string;
  tail: string;
  framer: FramerState;
}

/** The bytes behind a checkpoint's digests. */
export interface Samples {
  head: Buffer;
  tail: Buffer;
}

export const NO_SAMPLES: Samples = { head: Buffer.alloc(0), tail: Buffer.alloc(0) };

export function digestsOf({ head, tail }: Samples): Pick<FileCheckpoint, "head" | "tail"> {
  const digest = (bytes: Buffer): string => createHash("sha256").update(bytes).digest("base64").slice(0, 22);
  return { head: digest(head), tail: digest(tail) };
}

export function extend({ head, tail }: Samples, bytes: Buffer): Samples {
  return {
    head: Buffer.concat([head, bytes.subarray(0, SAMPLE_BYTES - head.length)]),
    tail: Buffer.concat([tail, bytes.subarray(-SAMPLE_BYTES)]).subarray(-SAMPLE_BYTES),
  };
}

/** The file's samples, if it has the content that the checkpoint was made in. */
export async function verify(handle: FileHandle, checkpoint: FileCheckpoint): Promise<Samples | undefined> {
  const length = Math.min(SAMPLE_BYTES, checkpoint.offset);
  const sample = async (position: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const samples = { head: await sample(0), tail: await sample(checkpoint.offset - length) };
  const { head, tail } = digestsOf(samples);
  return head === checkpoint.head && tail === checkpoint.tail ? samples : undefined;
}
