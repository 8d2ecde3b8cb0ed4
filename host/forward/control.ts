/** The JSON in the frames of `frames.ts`, as one end writes it and the other reads it. */
import { Breach, foreign, frameOf, KIND } from "./frames.ts";

const VERSION = 1;

/** Who the sender is. */
export interface Hello {
  output: string;
  hostname: string;
}

export function helloFrame({ output, hostname }: Hello): Buffer {
  return frameOf(KIND.hello, JSON.stringify({ version: VERSION, output, hostname }));
}

export function readHello(body: Buffer): Hello {
  const { version, output, hostname } = Object(jsonOf(body));
  if (typeof version !== "number") throw foreign();
  if (version !== VERSION) {
    throw new Breach(
      `the sender speaks version ${version} of the protocol and the receiver ${VERSION}; upgrade the older host`,
    );
  }
  if (typeof output !== "string" || typeof hostname !== "string") throw foreign();
  return { output, hostname };
}

export function welcomeFrame(maxRecordSize: number): Buffer {
  return frameOf(KIND.welcome, JSON.stringify({ max_record_size: maxRecordSize }));
}

/** Returns the receiver's `max_record_size`. */
export function readWelcome(body: Buffer): number {
  return countOf(Object(jsonOf(body)).max_record_size, Infinity);
}

export function committedFrame(batches: number): Buffer {
  return frameOf(KIND.committed, JSON.stringify(batches));
}

export function readCommitted(body: Buffer, sent: number): number {
  return countOf(jsonOf(body), sent);
}

function countOf(value: unknown, max: number): number {
  if (typeof value !== "number" || !Number.isInteger(value) || value < 1 || value > max) throw foreign();
  return value;
}

function jsonOf(body: Buffer): unknown {
  try {
    return JSON.parse(String(body));
  } catch {
    throw foreign();
  }
}
