import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { CutShort, decompressed, Unreadable, Unsupported } from "./decompress.ts";

const LONG = Array.from({ length: 60_000 }, (_, n) => `line ${n}\n`).join("");

async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function read(parts, size = Infinity) {
  const result = { text: "" };
  try {
    for await (const chunk of decompressed(inPieces(Buffer.concat(parts.map((part) => Buffer.from(part))), size))) {
      result.text += chunk;
      // A slow reader lets the engine run ahead.
      await new Promise(setImmediate);
    }
  } catch (error) {
    result.error = error;
  }
  return result;
}

describe.each([
  ["gzip", zlib.gzipSync],
  ["zstd", zlib.zstdCompressSync],
])("%s", (_name, pack) => {
  test("every member is read, wherever the input is cut into pieces", async () => {
    const parts = [pack("one\n"), pack(""), pack("two\n"), Buffer.alloc(9), pack("three\n"), Buffer.alloc(3)];
    for (const size of [1, 2, 3, 5, 13, 24, Infinity])
      expect(await read(parts, size)).toEqual({ text: "one\ntwo\nthree\n" });
    expect(await read([pack(LONG), pack(LONG)], 50_000)).toEqual({ text: LONG + LONG });
  });

  test("data that ends inside a member, after its magic number, is cut short", async () => {
    const [first, second] = [pack("one\n"), pack("two\n")];
    for (let length = 4; length < second.length; length++) {
      const { text, error } = await read([first, second.subarray(0, length)]);
      expect(error, `${length} bytes`).toBeInstanceOf(CutShort);
      expect(text).toMatch(/^one\n/);
    }
  });

  test("bytes after the last member are reported, and all before them is read", async () => {
    const { text, error } = await read([pack(LONG), "a line that was appended\n"]);
    expect(text).toBe(LONG);
    expect(error.message).toBe("other bytes follow its compressed data");
  });

  test("a small input that holds a great deal is expanded only as it is read", async () => {
    const chunks = decompressed(inPieces(pack(Buffer.alloc(16 << 20)), Infinity));
    expect((await chunks.next()).value.length).toBeLessThanOrEqual(256 << 10);
    await chunks.return();
  });
});

test("the optional parts of a gzip header are passed over", async () => {
  const header = Buffer.from("1f8b081e000000000003" + "0300610062" + "6e616d6500" + "6300" + "ffff", "hex");
  expect(await read([header, zlib.gzipSync("one\n").subarray(10)], 3)).toEqual({ text: "one\n" });
});

test("a skippable zstd frame may come first", async () => {
  const skippable = Buffer.from("502a4d180400000001020304", "hex");
  expect(await read([skippable, zlib.zstdCompressSync("one\n")])).toEqual({ text: "one\n" });
});

test("damage is told from an early end", async () => {
  const [wrongSum, wrongBlock] = [zlib.gzipSync("one\n"), zlib.gzipSync("one\n")];
  wrongSum[wrongSum.length - 6] ^= 1;
  wrongBlock[10] = 0xff;
  for (const bytes of [wrongSum, wrongBlock]) {
    const { error } = await read([bytes]);
    expect(error.constructor).toBe(Unreadable);
    expect(error.message).toMatch(/is damaged/);
  }
});

test("plain bytes pass as they are, and other formats are refused by name", async () => {
  for (const text of ["", "a", "BZh is no archive\n", LONG]) expect(await read([text], 7000)).toEqual({ text });
  const { error } = await read([Buffer.from("fd377a585a000004e6d6", "hex")]);
  expect(error).toBeInstanceOf(Unsupported);
  expect(error.message).toMatch(/xz/);
});
