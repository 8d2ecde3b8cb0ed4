/**
 * zstd, with one context for each direction that lives as long as the process. Node's own one-shot functions make a stream,
 * a context and several buffers for each call, which costs about as much again as compressing a batch. Only a stream's
 * handle can be used again; Node does not document it, and `zstd.test.ts` holds it to what is assumed here.
 */
import zlib from "node:zlib";
import { Scratch } from "../scratch.ts";

/** Logs shrink nearly as much at this level as at the default, in a third of the time. */
const LEVEL = -3;

interface Context {
  _handle: {
    onerror(message: string): void;
    writeSync(flush: number, from: Uint8Array, at: 0, length: number, to: Uint8Array, at2: number, room: number): void;
  };
  /** After a call: the room that is left, and the input that is. */
  _writeState: [number, number];
}

class Coder {
  private readonly create: () => unknown;
  private context: Context | undefined;
  private failure: string | undefined;

  constructor(create: () => unknown) {
    this.create = create;
  }

  /** Works through one whole frame, and returns where its result ends. `target` must have a byte to spare. */
  run(source: Uint8Array, target: Uint8Array, offset: number): number {
    const context = this.context ?? this.open();
    // After a failure it would be in the middle of a frame.
    this.context = undefined;
    context._handle.writeSync(
      zlib.constants.ZSTD_e_end,
      source,
      0,
      source.length,
      target,
      offset,
      target.length - offset,
    );
    const [room, unread] = context._writeState;
    if (this.failure || room === 0 || unread > 0) throw new Error(`zstd: ${this.failure ?? "the length is wrong"}`);
    this.context = context;
    return target.length - room;
  }

  private open(): Context {
    const context = this.create() as Context;
    this.failure = undefined;
    context._handle.onerror = (message) => {
      this.failure = message;
    };
    return context;
  }
}

const compressor = new Coder(() =>
  zlib.createZstdCompress({ params: { [zlib.constants.ZSTD_c_compressionLevel]: LEVEL } }),
);
const expander = new Coder(() => zlib.createZstdDecompress());

const output = new Scratch();

/** `prefix`, and then `bytes` as one frame. */
export function compress(bytes: Uint8Array, prefix: Uint8Array = new Uint8Array()): Buffer {
  // With room for the worst case, zstd works straight from the one buffer into the other.
  const target = output.of(prefix.length + bytes.length + (bytes.length >>> 8) + 128);
  target.set(prefix);
  return Buffer.from(target.subarray(0, compressor.run(bytes, target, prefix.length)));
}

/** Expands a frame whose length is known. The result is valid until the next call of either function. */
export function expand(frame: Uint8Array, length: number): Buffer {
  const target = output.of(length + 1).subarray(0, length + 1);
  if (expander.run(frame, target, 0) !== length) throw new Error("zstd: the length is wrong");
  return target.subarray(0, length);
}
