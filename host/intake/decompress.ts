/**
 * Reads gzip and zstd, member by member. Node's own streams would not do: they end in silence at some trailing bytes, and
 * at others they drop good output along with the error.
 */
import zlib from "node:zlib";
import { causeOf } from "../user-error.ts";
import { Wakeup } from "../wakeup.ts";

/** How many bytes it takes to be sure of what `compressionOf` says. */
export const MAGIC_BYTES = 10;

const MAGICS = Object.entries({
  gzip: /^1f8b08/,
  zstd: /^(?:28b52ffd|5.2a4d18)/,
  bzip2: /^425a683.314159/,
  xz: /^fd377a585a00/,
});

/** With no room to read ahead, an engine holds no output when it fails. */
const ENGINE = { chunkSize: 128 << 10, readableHighWaterMark: 1 };
/** The flags of a gzip header, from RFC 1952. */
const [FHCRC, FEXTRA, FNAME, FCOMMENT] = [2, 4, 8, 16];

/** Compressed bytes that cannot be read any further. */
export class Unreadable extends Error {}

/** The rest may be yet to come. */
export class CutShort extends Unreadable {
  constructor() {
    super("its compressed data is cut short");
  }
}

/** The format is known, and is not one of ours. */
export class Unsupported extends Unreadable {}

export function compressionOf(start: Buffer): string | undefined {
  const hex = start.toString("hex", 0, MAGIC_BYTES);
  return MAGICS.find(([, magic]) => magic.test(hex))?.[0];
}

/** What the chunks hold, whether they are compressed or not. */
export async function* decompressed(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const input = new Input(chunks);
  try {
    let format = await input.format();
    if (!format) for (let chunk = await input.next(); chunk; chunk = await input.next()) yield chunk;
    while (format) {
      if (format === "gzip") yield* gunzip(input);
      else if (format === "zstd") yield* expand(zlib.createZstdDecompress(ENGINE), input);
      else throw new Unsupported(`it is compressed with ${format}, and only gzip and zstd are read`);
      // Tapes and block devices pad with zeros.
      if (!(await input.skipTo((byte) => byte !== 0))) return;
      format = await input.format();
      if (format) continue;
      await input.take(4);
      throw new Unreadable("other bytes follow its compressed data");
    }
  } finally {
    await input.close();
  }
}

async function* gunzip(input: Input): AsyncGenerator<Buffer> {
  const flags = (await input.take(10))[3]!;
  if (flags & FEXTRA) await input.take((await input.take(2)).readUInt16LE());
  for (const text of [FNAME, FCOMMENT]) {
    if (flags & text && (await input.skipTo((byte) => byte === 0))) await input.take(1);
  }
  if (flags & FHCRC) await input.take(2);
  let checksum = 0;
  for await (const chunk of expand(zlib.createInflateRaw(ENGINE), input)) {
    checksum = zlib.crc32(chunk, checksum);
    yield chunk;
  }
  if ((await input.take(8)).readUInt32LE() !== checksum)
    throw new Unreadable("its compressed data is damaged (wrong checksum)");
}

/** Feeds an engine up to the end of its stream, and leaves the rest of the input. */
async function* expand(engine: zlib.InflateRaw | zlib.ZstdDecompress, input: Input): AsyncGenerator<Buffer> {
  const wakeup = new Wakeup();
  for (const event of ["readable", "end", "error"]) engine.on(event, () => wakeup.raise());
  try {
    for (let fed = 0; fed === engine.bytesWritten && !engine.readableEnded; ) {
      const chunk = await input.next();
      let isTaken = false;
      if (!chunk) engine.end();
      else {
        fed += chunk.length;
        engine.write(chunk, () => {
          isTaken = true;
          wakeup.raise();
        });
      }
      for (;;) {
        const output: Buffer | null = engine.read();
        if (output) yield output;
        else if (engine.errored)
          throw chunk ? new Unreadable(`its compressed data is damaged (${causeOf(engine.errored)})`) : new CutShort();
        else if (isTaken || engine.readableEnded) break;
        else await wakeup.wait();
      }
      if (chunk && fed > engine.bytesWritten) input.putBack(chunk.subarray(engine.bytesWritten - fed));
    }
  } finally {
    engine.destroy();
  }
}

class Input {
  private readonly chunks: AsyncIterator<Buffer>;
  private held: Buffer | undefined;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  async next(): Promise<Buffer | undefined> {
    const chunk = this.held ?? (await this.chunks.next()).value;
    this.held = undefined;
    return chunk;
  }

  putBack(bytes: Buffer): void {
    this.held = bytes.length > 0 ? bytes : undefined;
  }

  /** No magic number holds a newline, so a short line from a terminal does not wait for more. */
  async format(): Promise<string | undefined> {
    return compressionOf(await this.peek((bytes) => bytes.length >= MAGIC_BYTES || bytes.includes(10)));
  }

  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek((some) => some.length >= length);
    if (bytes.length < length) throw new CutShort();
    this.putBack(bytes.subarray(length));
    return bytes.subarray(0, length);
  }

  /** Returns false if the input ends first. */
  async skipTo(isWanted: (byte: number) => boolean): Promise<boolean> {
    for (let chunk = await this.next(); chunk; chunk = await this.next()) {
      const at = chunk.findIndex(isWanted);
      if (at < 0) continue;
      this.putBack(chunk.subarray(at));
      return true;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private async peek(isEnough: (bytes: Buffer) => boolean): Promise<Buffer> {
    let bytes: Buffer = Buffer.alloc(0);
    while (!isEnough(bytes)) {
      const chunk = await this.next();
      if (!chunk) break;
      bytes = bytes.length > 0 ? Buffer.concat([bytes, chunk]) : chunk;
    }
    this.putBack(bytes);
    return bytes;
  }
}
