/**
 * The typed values in a MaxMind file's data or metadata section. A record of a city database has its names in many
 * languages, so this reads the one value that is asked for, and steps over the rest.
 */

export type Path = (string | number)[];

const POINTER = 1;
const STRING = 2;
const DOUBLE = 3;
const MAP = 7;
const INT32 = 8;
const ARRAY = 11;
const BOOLEAN = 14;
const FLOAT = 15;
const UNSIGNED = [5, 6, 9, 10];

/** What is added to a size or a pointer, by the number of bytes that follow the first. */
const SIZE_BASES = [0, 29, 285, 65_821];
const POINTER_BASES = [0, 0, 2048, 526_336, 0];

const utf8 = new TextDecoder();

/** Reading past its end throws a `RangeError`. */
export class Section {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  /** Where the next header begins; after one is read, where its content does. */
  private at = 0;
  private type = 0;
  /** Of a pointer, its target. */
  private size = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The text or number that keys and indexes lead to, from the value at `offset`. */
  read(offset: number, path: Path): string | number | undefined {
    this.at = offset;
    for (const step of path) {
      this.open();
      if (!(typeof step === "string" ? this.seekKey(step) : this.seekIndex(step))) return undefined;
    }
    this.open();
    const { at, type, size } = this;
    if (type === STRING) return utf8.decode(this.bytes.subarray(at, at + size));
    if (type === DOUBLE) return this.view.getFloat64(at);
    if (type === FLOAT) return this.view.getFloat32(at);
    if (type === INT32) return this.unsigned(size, 0) | 0;
    return UNSIGNED.includes(type) ? this.unsigned(size, 0) : undefined;
  }

  private seekKey(key: string): boolean {
    for (let pairs = this.type === MAP ? this.size : 0; pairs > 0; pairs--) {
      const valueAt = this.open() ?? this.at + this.size;
      let same = 0;
      while (same < key.length && this.bytes[this.at + same] === key.charCodeAt(same)) same++;
      this.at = valueAt;
      if (same === key.length && same === this.size) return true;
      this.skip(1);
    }
    return false;
  }

  private seekIndex(index: number): boolean {
    if (this.type !== ARRAY || index >= this.size) return false;
    this.skip(index);
    return true;
  }

  private skip(count: number): void {
    for (let left = count; left > 0; left--) {
      this.header();
      if (this.type === MAP) left += this.size * 2;
      else if (this.type === ARRAY) left += this.size;
      else if (this.type !== POINTER && this.type !== BOOLEAN) this.at += this.size;
    }
  }

  /** Reads a value's header. If it has to follow a pointer for that, it returns where the pointer ended. */
  private open(): number | undefined {
    this.header();
    if (this.type !== POINTER) return undefined;
    const end = this.at;
    this.at = this.size;
    this.header();
    return end;
  }

  private header(): void {
    const control = this.view.getUint8(this.at++);
    this.type = control >> 5 || this.view.getUint8(this.at++) + 7;
    if (this.type === POINTER) {
      const length = ((control >> 3) & 3) + 1;
      this.size = POINTER_BASES[length]! + this.unsigned(length, length === 4 ? 0 : control & 7);
    } else {
      const length = (control & 31) - 28;
      this.size = length > 0 ? SIZE_BASES[length]! + this.unsigned(length, 0) : control & 31;
    }
  }

  private unsigned(length: number, high: number): number {
    let value = high;
    for (let left = length; left > 0; left--) value = value * 256 + this.view.getUint8(this.at++);
    return value;
  }
}
