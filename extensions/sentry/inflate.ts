/**
 * Undoes zlib (RFC 1950 and 1951). It is our own because its work must be bounded: a library's tables cost so much for
 * each block that a small, odd stream would overrun the instruction limit, and stop the output.
 */

/** zlib itself begins a block every 16,000 symbols or so. */
const MAX_BLOCKS = 256;
const END_OF_BLOCK = 256;
const MAX_BITS = 15;
const LENGTHS_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A canonical Huffman code: how many codes there are of each length, and the symbols in the order of their codes. */
interface Code {
  counts: number[];
  symbols: number[];
}

const FIXED_LITERALS = codeOf([...Array(288)].map((_, at) => (at < 144 || at >= 280 ? 8 : at < 256 ? 9 : 7)));
const FIXED_DISTANCES = codeOf(Array(30).fill(5));

export function inflate(bytes: Uint8Array, maxSize: number): Uint8Array {
  return new Inflation(bytes, maxSize).run();
}

class Inflation {
  private readonly input: Uint8Array;
  private readonly maxSize: number;
  private output = new Uint8Array(4096);
  private size = 0;
  /** In bits. */
  private at = 0;

  constructor(input: Uint8Array, maxSize: number) {
    this.input = input;
    this.maxSize = maxSize;
  }

  run(): Uint8Array {
    const [method, flags] = [this.bits(8), this.bits(8)];
    if ((method & 15) !== 8 || (method * 256 + flags) % 31 !== 0)
      throw new SyntaxError("it is not compressed with zlib");
    for (let blocks = 1, isLast = 0; !isLast; blocks++) {
      if (blocks > MAX_BLOCKS) throw new RangeError(`it has more than ${MAX_BLOCKS} compressed blocks`);
      isLast = this.bits(1);
      const type = this.bits(2);
      if (type === 0) this.storedBlock();
      else if (type === 1) this.codedBlock(FIXED_LITERALS, FIXED_DISTANCES);
      else if (type === 2) this.codedBlock(...this.ownCodes());
      else damaged();
    }
    this.bits(-this.at & 7);
    const output = this.output.subarray(0, this.size);
    if ([0, 0, 0, 0].reduce((sum) => sum * 256 + this.bits(8), 0) !== adler32(output)) damaged();
    return output;
  }

  private storedBlock(): void {
    this.bits(-this.at & 7);
    const length = this.bits(16);
    if (length + this.bits(16) !== 0xffff) damaged();
    this.reserve(length);
    this.output.set(this.input.subarray(this.at / 8, this.at / 8 + length), this.size);
    this.size += length;
    this.at += length * 8;
  }

  private ownCodes(): [Code, Code] {
    const [literalCount, distanceCount, count] = [this.bits(5) + 257, this.bits(5) + 1, this.bits(4) + 4];
    const lengthsOfLengths: number[] = Array(LENGTHS_ORDER.length).fill(0);
    for (const symbol of LENGTHS_ORDER.slice(0, count)) lengthsOfLengths[symbol] = this.bits(3);
    const code = codeOf(lengthsOfLengths);
    const lengths: number[] = [];
    while (lengths.length < literalCount + distanceCount) {
      const symbol = this.symbol(code);
      const times = symbol < 16 ? 1 : symbol === 18 ? this.bits(7) + 11 : this.bits(symbol - 14) + 3;
      const length = symbol < 16 ? symbol : symbol === 16 ? (lengths.at(-1) ?? damaged()) : 0;
      lengths.push(...Array(times).fill(length));
    }
    return [codeOf(lengths.slice(0, literalCount)), codeOf(lengths.slice(literalCount))];
  }

  private codedBlock(literals: Code, distances: Code): void {
    for (let symbol = this.symbol(literals); symbol !== END_OF_BLOCK; symbol = this.symbol(literals)) {
      if (symbol < END_OF_BLOCK) {
        if (this.size === this.output.length || this.size === this.maxSize) this.reserve(1);
        this.output[this.size++] = symbol;
        continue;
      }
      const length = symbol === 285 ? 258 : this.ranged(symbol - 257, 4) + 3;
      const from = this.size - this.ranged(this.symbol(distances), 2) - 1;
      if (from < 0) damaged();
      this.reserve(length);
      // A match may reach into itself, so each turn copies what is there by now.
      for (const end = this.size + length; this.size < end; ) {
        const count = Math.min(end - this.size, this.size - from);
        this.output.copyWithin(this.size, from, from + count);
        this.size += count;
      }
    }
  }

  /** The symbols of lengths and distances stand for ranges, which double in width after each `step` of them. */
  private ranged(symbol: number, step: number): number {
    if (symbol < step * 2) return symbol;
    const extra = Math.floor(symbol / step) - 1;
    return ((step + (symbol % step)) << extra) + this.bits(extra);
  }

  private symbol({ counts, symbols }: Code): number {
    for (let length = 1, offset = 0, index = 0; length <= MAX_BITS; length++) {
      offset = offset * 2 + (((this.input[this.at >> 3] ?? damaged()) >> (this.at++ & 7)) & 1);
      if (offset < counts[length]!) return symbols[index + offset]!;
      offset -= counts[length]!;
      index += counts[length]!;
    }
    return damaged();
  }

  /** At most 16. */
  private bits(count: number): number {
    const { input, at } = this;
    this.at += count;
    if (this.at > input.length * 8) damaged();
    const byte = at >> 3;
    return ((input[byte]! | (input[byte + 1]! << 8) | (input[byte + 2]! << 16)) >> (at & 7)) & ((1 << count) - 1);
  }

  private reserve(count: number): void {
    if (this.size + count > this.maxSize) throw new RangeError(`it inflates to more than ${this.maxSize} bytes`);
    if (this.size + count <= this.output.length) return;
    const larger = new Uint8Array((this.size + count) * 2);
    larger.set(this.output);
    this.output = larger;
  }
}

function codeOf(lengths: number[]): Code {
  const byLength = Array.from({ length: MAX_BITS + 1 }, (): number[] => []);
  for (const [symbol, length] of lengths.entries()) if (length > 0) byLength[length]!.push(symbol);
  return { counts: byLength.map(({ length }) => length), symbols: byLength.flat() };
}

function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let at = 0; at < bytes.length; at++) {
    low = (low + bytes[at]!) % 65521;
    high = (high + low) % 65521;
  }
  return high * 65536 + low;
}

function damaged(): never {
  throw new SyntaxError("its compressed data is damaged or cut short");
}
