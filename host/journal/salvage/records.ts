/** The rows of all tables and indexes, found page by page with no help from the trees that they belong to. */
import { PAGE_BYTES } from "../schema.ts";
import type { Pages } from "./pages.ts";

const [INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF] = [2, 5, 10, 13];
/** How much of a record its own page holds, at least and at most. The rest is in a chain of overflow pages. */
const MIN_LOCAL = Math.floor(((PAGE_BYTES - 12) * 32) / 255) - 23;
const MAX_LOCAL = { table: PAGE_BYTES - 35, index: Math.floor(((PAGE_BYTES - 12) * 64) / 255) - 23 };
const OVERFLOW_BYTES = PAGE_BYTES - 4;
/** By a value's serial type, up to that of the first blob. */
const WIDTHS = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];

export type Value = null | number | string | Buffer;

export interface FoundRecord {
  /** An index's entries have none. */
  rowid: number | undefined;
  values: Value[];
}

/** `onDamage` hears of each page of a tree that cannot be read in full. */
export function* recordsOf(pages: Pages, onDamage: () => void): Generator<FoundRecord> {
  // Page 1 holds only the schema.
  for (let number = 2; number <= pages.count; number++) {
    const use = pages.useOf(number);
    if (use !== "tree" && use !== undefined) continue;
    const page = pages.read(number);
    const kind = page[0]!;
    if (kind === TABLE_BRANCH) continue;
    let isWhole = [INDEX_BRANCH, INDEX_LEAF, TABLE_LEAF].includes(kind);
    // A branch's header and each of its cells have a page number more than a leaf's.
    const child = kind === INDEX_BRANCH ? 4 : 0;
    for (let cell = 0, count = isWhole ? page.readUInt16BE(3) : 0; cell < count; cell++) {
      try {
        yield recordAt(pages, page, page.readUInt16BE(8 + child + cell * 2) + child, kind === TABLE_LEAF);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        isWhole = false;
      }
    }
    if (!isWhole && use) onDamage();
  }
}

/** Throws a `RangeError` at whatever points outside its page or record. */
function recordAt(pages: Pages, page: Buffer, offset: number, hasRowid: boolean): FoundRecord {
  const cell = new Varints(page, offset);
  const size = cell.next();
  const rowid = hasRowid ? cell.next() : undefined;
  if (size > pages.count * PAGE_BYTES) throw new RangeError("a record is larger than its file");
  const maxLocal = hasRowid ? MAX_LOCAL.table : MAX_LOCAL.index;
  const remainder = MIN_LOCAL + ((size - MIN_LOCAL) % OVERFLOW_BYTES);
  const local = size <= maxLocal ? size : remainder <= maxLocal ? remainder : MIN_LOCAL;
  const record = Buffer.alloc(size);
  page.copy(record, 0, cell.offset, cell.offset + local);
  // If the chain breaks, the first columns still say whose row it was, and the last one fails its checksum.
  let next = local < size ? page.readUInt32BE(cell.offset + local) : 0;
  for (let filled = local; filled < size && next > 0 && next <= pages.count; filled += OVERFLOW_BYTES) {
    const overflow = pages.read(next);
    overflow.copy(record, filled, 4);
    next = overflow.readUInt32BE(0);
  }
  return { rowid, values: valuesOf(record) };
}

function valuesOf(record: Buffer): Value[] {
  const types = new Varints(record, 0);
  const headerSize = types.next();
  const values: Value[] = [];
  for (let at = headerSize; types.offset < headerSize; ) {
    const type = types.next();
    const width = WIDTHS[type] ?? Math.floor((type - WIDTHS.length) / 2);
    if (at + width > record.length) throw new RangeError("a value is larger than its record");
    const bytes = record.subarray(at, at + width);
    at += width;
    // A journal has no floats, and no integer of more than six bytes. Types 8 and 9 stand for 0 and 1.
    if (type >= WIDTHS.length) values.push(type % 2 === 0 ? bytes : bytes.toString());
    else if (type === 8 || type === 9) values.push(type - 8);
    else values.push(width >= 1 && width <= 6 ? bytes.readIntBE(0, width) : null);
  }
  return values;
}

class Varints {
  offset: number;
  private readonly bytes: Buffer;

  constructor(bytes: Buffer, offset: number) {
    this.bytes = bytes;
    this.offset = offset;
  }

  next(): number {
    for (let value = 0; Number.isSafeInteger(value); ) {
      const byte = this.bytes.readUInt8(this.offset++);
      value = value * 128 + (byte & 127);
      if (byte < 128 && Number.isSafeInteger(value)) return value;
    }
    throw new RangeError("a number is too large");
  }
}
