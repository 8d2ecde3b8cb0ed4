/**
 * The body of a BATCH frame: records that are neighbours in one journal, in order. It is one zstd frame, with a checksum,
 * of the following. Numbers are little-endian.
 *
 *     uint16, uint8     the count of records, and the length of the journal's id
 *     the journal's id
 *     for each record   uint48 sequence, uint32 part, uint48 time, uint32 length, and that many bytes of UTF-8
 *
 * A record is a message as `sandbox-api/message/packed.ts` writes it.
 */
import zlib from "node:zlib";
import { causeOf, codeOf } from "../user-error.ts";
import { Breach } from "./frames.ts";

export const MAX_PARCEL_RECORDS = 4096;

const HEAD_BYTES = 3;
const PLACE_BYTES = 20;
const MAX_OVERHEAD = HEAD_BYTES + 255 + MAX_PARCEL_RECORDS * PLACE_BYTES;
/** A decompressor allocates the window that a frame asks for. */
const MAX_WINDOW_LOG = 23;
const { ZSTD_c_compressionLevel, ZSTD_c_checksumFlag, ZSTD_d_windowLogMax } = zlib.constants;

/** Where a record is in its journal, and when its message was made, in milliseconds. */
export interface Place {
  sequence: number;
  part: number;
  time: number;
}

export interface Parcel<Record = Place & { data: string }> {
  journal: string;
  records: Record[];
}

/** The most that a parcel takes, packed or not, if its records together have at most `maxRecordSize` bytes. */
export function maxParcelSize(maxRecordSize: number): number {
  // What zstd cannot shrink grows by less than a part in 128.
  return Math.ceil((maxRecordSize + MAX_OVERHEAD) * (1 + 1 / 128));
}

export function packParcel({ journal, records }: Parcel<Place & { data: string; size: number }>): Buffer {
  const start = HEAD_BYTES + Buffer.byteLength(journal);
  const bytes = Buffer.allocUnsafe(records.reduce((sum, { size }) => sum + PLACE_BYTES + size, start));
  let at = bytes.writeUInt8(start - HEAD_BYTES, bytes.writeUInt16LE(records.length));
  at += bytes.write(journal, at);
  for (const { sequence, part, time, size, data } of records) {
    at = bytes.writeUIntLE(sequence, at, 6);
    at = bytes.writeUInt32LE(part, at);
    at = bytes.writeUIntLE(time, at, 6);
    at = bytes.writeUInt32LE(size, at);
    at += bytes.write(data, at);
  }
  const params = { [ZSTD_c_compressionLevel]: 1, [ZSTD_c_checksumFlag]: 1 };
  return zlib.zstdCompressSync(bytes, { chunkSize: 1 << 16, params });
}

export function unpackParcel(packed: Buffer, maxSize: number): Parcel {
  try {
    const params = { [ZSTD_d_windowLogMax]: MAX_WINDOW_LOG };
    return readParcel(zlib.zstdDecompressSync(packed, { chunkSize: 1 << 19, maxOutputLength: maxSize, params }));
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw new Breach(`a batch inflates to more than ${maxSize} bytes`);
    throw new Breach(`a batch is damaged: ${causeOf(error)}`);
  }
}

/** Reading a number past the end throws. */
function readParcel(bytes: Buffer): Parcel {
  const count = bytes.readUInt16LE(0);
  if (count > MAX_PARCEL_RECORDS) throw new Error(`it has more than ${MAX_PARCEL_RECORDS} records`);
  let at = HEAD_BYTES + bytes.readUInt8(2);
  const parcel: Parcel = { journal: bytes.toString("utf8", HEAD_BYTES, at), records: [] };
  while (parcel.records.length < count) {
    const end = at + PLACE_BYTES + bytes.readUInt32LE(at + 16);
    parcel.records.push({
      sequence: bytes.readUIntLE(at, 6),
      part: bytes.readUInt32LE(at + 6),
      time: bytes.readUIntLE(at + 10, 6),
      data: bytes.toString("utf8", at + PLACE_BYTES, end),
    });
    at = end;
  }
  if (at !== bytes.length) throw new Error("its records do not end where it does");
  return parcel;
}
