/** From a request's bytes to its records, within bounds at every step. */
import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Framer } from "../../host/intake/framer.ts";
import { causeOf } from "../../host/user-error.ts";
import type { Records } from "../../sandbox-api/runtime/protocol.ts";
import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import { CHUNK_BYTES } from "../intake.ts";
import { Rejection } from "./rejection.ts";

/** A request's messages are all in memory at once, and each costs more than the two bytes that its line may have. */
export const MAX_RECORDS = 250_000;
/** What a piece of a body, or a record in a list, costs in memory besides its bytes. */
const PIECE_BYTES = 128;
const RECORD_BYTES = 32;

/** Counts memory against a request. It throws a `Rejection` if there is none left. */
export type Hold = (bytes: number) => void;

/** Throws what the headers alone show to be wrong with a body. */
export function checkBody(request: IncomingMessage, maxSize: number): void {
  if (Number(request.headers["content-length"]) > maxSize) throw tooLarge(maxSize);
  if (!isGzip(request) && !/^(?:identity)?$/i.test(request.headers["content-encoding"] ?? "")) {
    throw new Rejection(415, "the Content-Encoding must be gzip, or none", { "accept-encoding": "gzip" });
  }
}

/** The inflated body, or nothing if the sender has gone before its end. */
export async function readBody(request: IncomingMessage, maxSize: number, hold: Hold): Promise<Buffer | undefined> {
  const sent = await collect(request, maxSize, hold).catch((error: unknown) => {
    if (error instanceof Rejection) throw error;
    return undefined;
  });
  if (!sent?.length || !isGzip(request)) return sent;
  const inflater = createGunzip({ chunkSize: 64 << 10 }).end(sent);
  try {
    return await collect(inflater, maxSize, hold);
  } catch (error) {
    throw error instanceof Rejection ? error : new Rejection(400, `the body is not gzip: ${causeOf(error)}`);
  } finally {
    inflater.destroy();
  }
}

export function chunksOf(body: Buffer, framer: Framer, hold: Hold): Records[] {
  const chunks: Records[] = [];
  let count = 0;
  for (let start = 0, end = 0; end < body.length; ) {
    end += CHUNK_BYTES;
    const { records, used } = framer.split(body.subarray(start, end), end >= body.length);
    start += used;
    if ("blocks" in records) {
      for (const block of records.blocks) for (let at = 0; at < block.length; at = block.indexOf("\n", at) + 1) count++;
    } else {
      count += records.length;
      hold(records.length * RECORD_BYTES);
    }
    if (count > MAX_RECORDS) throw new Rejection(413, `the body has more than ${MAX_RECORDS} records`);
    if (records.length > 0) chunks.push(records);
  }
  return chunks;
}

/** It leaves the stream open when it gives up, so that the sender can still be answered. */
async function collect(stream: Readable, maxSize: number, hold: Hold): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of stream.iterator({ destroyOnReturn: false })) {
    size += piece.length;
    if (size > maxSize) throw tooLarge(maxSize);
    hold(piece.length + PIECE_BYTES);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

function isGzip({ headers }: IncomingMessage): boolean {
  return /^(?:x-)?gzip$/i.test(headers["content-encoding"] ?? "");
}

function tooLarge(maxSize: number): Rejection {
  return new Rejection(413, `the body is larger than max_body_size (${formatSize(maxSize)})`);
}
