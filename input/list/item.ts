import type { Opened } from "../content/stream-content.ts";

/** A file or an object. */
export interface Item {
  /** Its absolute path, or its URL without secrets. Its checkpoint goes by this. */
  name: string;
  /** In its bucket. */
  key?: string;
  /** If a listing has told it, an item that is done with needs no request. */
  version?: string;
  open(offset: number, signal: AbortSignal): Promise<Download>;
}

export interface Download extends Opened {
  /** Differs after any change. */
  version?: string;
  modifiedAt?: Date;
}

/** Asking again now would get the same answer. */
export class Denied extends Error {}

export class Busy extends Error {
  readonly waitMs: number;

  constructor(message: string, waitMs = 0) {
    super(message);
    this.waitMs = waitMs;
  }
}

export function failureOf(status: number, message: string, waitMs?: number): Error {
  return status >= 500 || status === 408 || status === 429 ? new Busy(message, waitMs) : new Denied(message);
}

/** Where a reply's bytes begin. A server may ignore the range that it is asked for. */
export function startOf(contentRange: string | undefined): number {
  return Number(/^bytes (\d+)-/.exec(contentRange ?? "")?.[1] ?? 0);
}

/** The answer to a range that lies beyond the end. */
export function nothingAt(start: number): Download {
  return { start, chunks: (async function* () {})() };
}
