/**
 * JetStream has no transaction over several messages. So a commit is written as pieces, which mean nothing by themselves,
 * and then one record that points at them. A record is a value in V8's serialisation format.
 */
import { crc32 } from "node:zlib";
import { deserialize } from "../journal/saved.ts";
import { UserError } from "../user-error.ts";
import type { Connection, Stored } from "./connection.ts";

export const RECORD_FORMAT = 1;

/** Bytes that are in the record itself, or the sequences of their pieces. */
export type Blob = Uint8Array | { pieces: number[]; checksum: number };

export interface CommitRecord {
  format: number;
  /** Lets a writer whose acknowledgement was lost recognise its record. */
  id: string;
  /** Of the writer's lease. */
  epoch: number;
  /** The sequence of the record before it. The pieces of its batches all come later. */
  previous: number;
  /** The number of its first message, and of the one after its last. */
  first: number;
  head: number;
  batches: { count: number; blob: Blob }[];
  /** All the lane's saved values, so that the last record is all that a new owner needs. */
  saved: Map<string, Blob>;
}

export interface StoredRecord extends CommitRecord {
  seq: number;
  time: number;
}

/** A record that is too large for one message is in pieces too. */
export type Envelope = CommitRecord | { format: number; spilled: Blob };

export async function writeBlob(connection: Connection, subject: string, bytes: Uint8Array): Promise<Blob> {
  const { pieceSize } = connection;
  const pieces: number[] = [];
  for (let start = 0; start < bytes.length; start += pieceSize) {
    pieces.push(await connection.insist(() => connection.put(subject, bytes.subarray(start, start + pieceSize))));
  }
  return { pieces, checksum: crc32(bytes) };
}

export function piecesOf(blob: Blob | undefined): number[] {
  return blob && "pieces" in blob ? blob.pieces : [];
}

/** The bytes that are there, and whether they are what was written. */
export async function readBlob(
  connection: Connection,
  stream: string,
  blob: Blob,
): Promise<{ bytes: Buffer; isIntact: boolean }> {
  if (blob instanceof Uint8Array)
    return { bytes: Buffer.from(blob.buffer, blob.byteOffset, blob.length), isIntact: true };
  const pieces: Buffer[] = [];
  for (const seq of blob.pieces) pieces.push((await connection.get(stream, { seq }))?.data ?? Buffer.alloc(0));
  const bytes = Buffer.concat(pieces);
  return { bytes, isIntact: crc32(bytes) === blob.checksum };
}

export async function readRecord(
  connection: Connection,
  stream: string,
  { seq, time, data }: Stored,
): Promise<StoredRecord> {
  const envelope = deserialize<Envelope>(data);
  if (envelope.format > RECORD_FORMAT) {
    throw new UserError(`the stream ${stream} has the newer format ${envelope.format}; upgrade Hindcast`);
  }
  if (!("spilled" in envelope)) return { ...envelope, seq, time };
  const { bytes, isIntact } = await readBlob(connection, stream, envelope.spilled);
  if (!isIntact) throw new Error(`record ${seq} of ${stream} is not whole`);
  return { ...deserialize<CommitRecord>(bytes), seq, time };
}
