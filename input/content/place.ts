/** A place in some content, and how to tell that a content is the one that it was in. */
import { hash } from "node:crypto";
import type { FramerState } from "../../host/intake/framer.ts";
import { type Content, headOf, SAMPLE_BYTES, tailOf } from "./content.ts";

/** It holds digests and no bytes, since a checkpoint is beyond the reach of a `redact` step. */
export interface Place {
  offset: number;
  /** Digests of the first bytes, and of those just before `offset`: up to 1 KiB each. */
  head: string;
  tail: string;
  /** Of the first line, if that ends within `head`. */
  firstLine?: string;
  framer: FramerState;
}

/** The bytes behind a place's digests. */
export interface Samples {
  head: Buffer;
  tail: Buffer;
}

const NO_SAMPLES: Samples = { head: Buffer.alloc(0), tail: Buffer.alloc(0) };

export const START: Place = placeOf(0, NO_SAMPLES, {});

export function digestOf(bytes: Buffer): string {
  return hash("sha256", bytes, "base64").slice(0, 22);
}

export function firstLineOf(head: Buffer): string | undefined {
  return head.includes(10) ? digestOf(head.subarray(0, head.indexOf(10))) : undefined;
}

export function placeOf(offset: number, { head, tail }: Samples, framer: FramerState): Place {
  return { offset, head: digestOf(head), tail: digestOf(tail), firstLine: firstLineOf(head), framer };
}

export function extend({ head, tail }: Samples, bytes: Buffer): Samples {
  return {
    head: Buffer.concat([head, bytes.subarray(0, SAMPLE_BYTES - head.length)]),
    tail: Buffer.concat([tail, bytes.subarray(-SAMPLE_BYTES)]).subarray(-SAMPLE_BYTES),
  };
}

/** The content's samples, if it is what the place was in. */
export async function verify(content: Content, place: Place): Promise<Samples | undefined> {
  if (place.offset === 0) return NO_SAMPLES;
  const head = (await headOf(content)).subarray(0, place.offset);
  if (digestOf(head) !== place.head) return undefined;
  const tail = await tailOf(content, place.offset);
  return digestOf(tail) === place.tail ? { head, tail } : undefined;
}
