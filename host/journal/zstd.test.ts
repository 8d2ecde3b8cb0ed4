import { randomBytes } from "node:crypto";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { compress, expand } from "./zstd.ts";

const SAMPLES = [Buffer.alloc(0), Buffer.from("a"), Buffer.alloc(5 << 20, "log line "), randomBytes(300_000)];

test("frames made one after another each stand alone, and are what Node's own functions make and read", () => {
  for (const bytes of [...SAMPLES, ...SAMPLES]) {
    expect(zlib.zstdDecompressSync(compress(bytes)).equals(bytes)).toBe(true);
    expect(expand(zlib.zstdCompressSync(bytes), bytes.length).equals(bytes)).toBe(true);
    expect(expand(compress(bytes, Buffer.from("head")).subarray(4), bytes.length).equals(bytes)).toBe(true);
  }
});

test("a bad frame is an error, and does not spoil the next", () => {
  const bytes = Buffer.alloc(1000, "log line ");
  const frame = compress(bytes);
  for (const [bad, length] of [
    [Buffer.from("not zstd at all"), 1000],
    [frame.subarray(0, -3), 1000],
    [frame, 999],
    [frame, 1001],
  ]) {
    expect(() => expand(bad, length)).toThrow(/^zstd: /);
    expect(expand(frame, 1000).equals(bytes)).toBe(true);
  }
});
