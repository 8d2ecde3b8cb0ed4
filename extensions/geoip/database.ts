/**
 * A file in the MaxMind DB format, version 2: a binary tree over the bits of an address, 16 zero bytes, the records, a
 * marker, and the metadata. It is read where it lies. The npm readers need Node's `Buffer`, which an isolate lacks.
 */
import { Section } from "./section.ts";

const MARKER = [..."\xab\xcd\xefMaxMind.com"].map((character) => character.charCodeAt(0));
const MAX_METADATA = 128 * 1024;
const SEPARATOR = 16;

export class Database {
  readonly records: Section;
  private readonly tree: DataView;
  private readonly nodeCount: number;
  private readonly nodeBytes: number;
  private readonly hasIpv6: boolean;
  private readonly ipv4Root: number;

  /** Throws with what is wrong with the file. */
  constructor(bytes: Uint8Array) {
    const markerAt = findMarker(bytes);
    const metadata = new Section(bytes.subarray(markerAt + MARKER.length));
    const number = (key: string): number => Number(metadata.read(0, [key]));
    const version = number("binary_format_major_version");
    if (version !== 2) throw new Error(`its format has version ${version}, and only 2 can be read`);
    this.nodeCount = number("node_count");
    this.nodeBytes = number("record_size") / 4;
    const recordsAt = this.nodeCount * this.nodeBytes + SEPARATOR;
    if (![6, 7, 8].includes(this.nodeBytes) || !(recordsAt <= markerAt))
      throw new Error("it is damaged; download it again");
    this.tree = new DataView(bytes.buffer, bytes.byteOffset, recordsAt);
    this.records = new Section(bytes.subarray(recordsAt, markerAt));
    this.hasIpv6 = number("ip_version") === 6;
    this.ipv4Root = this.hasIpv6 ? this.descend(0, Array<number>(12).fill(0)) : 0;
  }

  /** Where in `records` the address's record is, if it has one. */
  find(address: number[]): number | undefined {
    if (address.length > 4 && !this.hasIpv6) return undefined;
    const end = this.descend(address.length === 4 ? this.ipv4Root : 0, address);
    return end > this.nodeCount ? end - this.nodeCount - SEPARATOR : undefined;
  }

  private descend(root: number, address: number[]): number {
    let node = root;
    for (let bit = 0; bit < address.length * 8 && node < this.nodeCount; bit++) {
      node = this.child(node * this.nodeBytes, (address[bit >> 3]! >> (7 - (bit & 7))) & 1);
    }
    return node;
  }

  private child(at: number, side: number): number {
    if (this.nodeBytes === 8) return this.tree.getUint32(at + side * 4);
    if (this.nodeBytes === 6) return this.tree.getUint32(at + side * 3) >>> 8;
    // Of two 28-bit numbers, the middle byte has the top four bits of each.
    const word = this.tree.getUint32(at + side * 3);
    return side === 0 ? ((word & 0xf0) << 20) | (word >>> 8) : word & 0x0fffffff;
  }
}

function findMarker(bytes: Uint8Array): number {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8) {
    throw new Error("it is compressed; unpack it, and name the .mmdb file");
  }
  for (let at = bytes.length - MARKER.length; at >= Math.max(0, bytes.length - MAX_METADATA); at--) {
    if (MARKER.every((byte, index) => bytes[at + index] === byte)) return at;
  }
  throw new Error("it is no .mmdb file, or its end is missing; the older .dat files cannot be read");
}
