/**
 * The protocol of `forward`. Each side sends frames: one byte for the kind, the body's length as a little-endian uint32,
 * and the body. The sender speaks first:
 *
 *     → HELLO       JSON: `version`, and the sender's `output` and `hostname`
 *     ← CHALLENGE   random bytes
 *     → PROOF       their HMAC-SHA256 under the token, which so never travels; without a token, under the empty key
 *     ← WELCOME     JSON: `max_record_size`, which bounds the frames that follow
 *     → BATCH       records; see `parcel.ts`. The sender need not wait between two
 *     ← COMMITTED   JSON: how many of this connection's batches are committed
 *
 * In place of any answer the receiver may send REFUSAL, with the reason as text, and close. The frame, HELLO and REFUSAL
 * stay as they are in every version, so that hosts of different versions can tell each other so. A reader ignores keys
 * that it does not know; any other change, also of a record's own format, needs a new version in `control.ts`.
 */
import { createHmac } from "node:crypto";
import { HeldBytes } from "../intake/held-bytes.ts";

export const KIND = { hello: 1, challenge: 2, proof: 3, welcome: 4, batch: 5, committed: 6, refusal: 7 } as const;

/** The longest body of any frame but a batch. */
const MAX_CONTROL_SIZE = 4096;

const PREFIX_BYTES = 5;

export interface Frame {
  kind: number;
  body: Buffer;
}

/** The peer has said something that ends the connection. */
export class Breach extends Error {}

export function frameOf(kind: number, body: Uint8Array | string): Buffer {
  const frame = Buffer.concat([Buffer.alloc(PREFIX_BYTES, kind), typeof body === "string" ? Buffer.from(body) : body]);
  frame.writeUInt32LE(frame.length - PREFIX_BYTES, 1);
  return frame;
}

export function proofOf(token: string | undefined, challenge: Buffer): Buffer {
  return createHmac("sha256", token ?? "")
    .update(challenge)
    .digest();
}

export function foreign(): Breach {
  return new Breach("the other end does not speak the forward protocol, or only one end has tls");
}

export class FrameReader {
  /** While it is 0, no batch is taken. */
  maxBatchSize = 0;
  private readonly held = new HeldBytes();

  get heldLength(): number {
    return this.held.length;
  }

  /** The frames that the bytes complete. One that is too long is refused as soon as its length is known. */
  read(piece: Buffer): Frame[] {
    const frames: Frame[] = [];
    this.held.offer(piece, (bytes) => {
      let used = 0;
      while (used + PREFIX_BYTES <= bytes.length) {
        const kind = bytes[used]!;
        const length = bytes.readUInt32LE(used + 1);
        this.check(kind, length);
        const end = used + PREFIX_BYTES + length;
        if (end > bytes.length) break;
        frames.push({ kind, body: Buffer.from(bytes.subarray(used + PREFIX_BYTES, end)) });
        used = end;
      }
      return { used };
    });
    return frames;
  }

  private check(kind: number, length: number): void {
    if (kind === KIND.batch && this.maxBatchSize > 0) {
      if (length > this.maxBatchSize) throw new Breach(`a batch has ${length} bytes, of ${this.maxBatchSize} allowed`);
    } else if (kind < KIND.hello || kind > KIND.refusal || length > MAX_CONTROL_SIZE) throw foreign();
  }
}
