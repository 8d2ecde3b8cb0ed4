/**
 * A database's pages, read without SQLite, which refuses a whole file for a damaged header and a whole table for a damaged
 * root. The layout is that of https://sqlite.org/fileformat.html.
 */
import fs from "node:fs";
import { codeOf } from "../../user-error.ts";
import { PAGE_BYTES } from "../schema.ts";

const LOG_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
/** Its last bit is set if the log's checksums read words as big-endian. */
const LOG_MAGIC = 0x377f0682;
/** Page 2 is a map, which says of each of the next pages what it is used for. Then comes another map. */
const MAP_ENTRY_BYTES = 5;
const MAP_SPAN = Math.floor(PAGE_BYTES / MAP_ENTRY_BYTES) + 1;
const USES = [undefined, "tree", "free", "overflow", "overflow", "tree"] as const;
const FREE_LIST_OFFSET = 32;

export class Pages {
  /** Pages are numbered from 1. */
  count: number;
  private readonly file: number;
  private readonly log: number | undefined;
  /** Where in the write-ahead log the pages lie that are newer there. */
  private readonly logged = new Map<number, number>();
  private map: { number: number; bytes: Buffer } | undefined;
  private freeList: Set<number> | undefined;

  constructor(file: string) {
    this.file = fs.openSync(file, "r");
    this.count = Math.ceil(fs.fstatSync(this.file).size / PAGE_BYTES);
    this.log = fs.existsSync(`${file}-wal`) ? fs.openSync(`${file}-wal`, "r") : undefined;
    if (this.log !== undefined) this.indexLog(this.log);
  }

  read(number: number): Buffer {
    const offset = this.logged.get(number);
    return offset === undefined
      ? readAt(this.file, (number - 1) * PAGE_BYTES, PAGE_BYTES)
      : readAt(this.log!, offset, PAGE_BYTES);
  }

  /** A free page still holds its old rows, which must not come back. Nothing is known if the page's map is damaged. */
  useOf(number: number): (typeof USES)[number] | "map" {
    const map = number - ((number - 2) % MAP_SPAN);
    if (map === number) return "map";
    if (this.map?.number !== map) this.map = { number: map, bytes: this.read(map) };
    const entry = (number - map - 1) * MAP_ENTRY_BYTES;
    const use = this.map.bytes.readUInt32BE(entry + 1) <= this.count ? USES[this.map.bytes[entry]!] : undefined;
    if (use) return use;
    this.freeList ??= this.listFree();
    return this.freeList.has(number) ? "free" : undefined;
  }

  close(): void {
    fs.closeSync(this.file);
    if (this.log !== undefined) fs.closeSync(this.log);
  }

  private listFree(): Set<number> {
    const free = new Set<number>();
    for (let trunk = this.read(1).readUInt32BE(FREE_LIST_OFFSET); trunk > 0 && !free.has(trunk); ) {
      const page = this.read(trunk);
      const end = Math.min(PAGE_BYTES, 8 + page.readUInt32BE(4) * 4);
      free.add(trunk);
      for (let at = 8; at < end; at += 4) free.add(page.readUInt32BE(at));
      trunk = page.readUInt32BE(0);
    }
    return free;
  }

  /** A frame counts if the running checksum holds up to it, and on to the end of its transaction. */
  private indexLog(log: number): void {
    const header = readAt(log, 0, LOG_HEADER_BYTES);
    const magic = header.readUInt32BE(0);
    if (magic >>> 1 !== LOG_MAGIC >>> 1) return;
    const word = magic & 1 ? "readUInt32BE" : "readUInt32LE";
    let [first, second] = [0, 0];
    const sum = (bytes: Buffer): void => {
      for (let at = 0; at < bytes.length; at += 8) {
        first = (first + bytes[word](at) + second) >>> 0;
        second = (second + bytes[word](at + 4) + first) >>> 0;
      }
    };
    sum(header.subarray(0, 24));
    const pending: [page: number, offset: number][] = [];
    for (let offset = LOG_HEADER_BYTES; ; offset += FRAME_HEADER_BYTES + PAGE_BYTES) {
      const frame = readAt(log, offset, FRAME_HEADER_BYTES + PAGE_BYTES);
      sum(frame.subarray(0, 8));
      sum(frame.subarray(FRAME_HEADER_BYTES));
      const hasSalt = frame.subarray(8, 16).equals(header.subarray(16, 24));
      if (!hasSalt || frame.readUInt32BE(16) !== first || frame.readUInt32BE(20) !== second) return;
      pending.push([frame.readUInt32BE(0), offset + FRAME_HEADER_BYTES]);
      const countAtCommit = frame.readUInt32BE(4);
      if (countAtCommit === 0) continue;
      this.count = countAtCommit;
      for (const [page, at] of pending.splice(0)) this.logged.set(page, at);
    }
  }
}

/** What lies past the end, or on a bad sector, reads as zeros. */
function readAt(descriptor: number, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    fs.readSync(descriptor, bytes, 0, length, offset);
  } catch (error) {
    if (codeOf(error) !== "EIO") throw error;
  }
  return bytes;
}
