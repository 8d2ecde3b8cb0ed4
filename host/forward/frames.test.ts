import zlib from "node:zlib";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { Breach, FrameReader, frameOf, KIND } from "./frames.ts";
import { packParcel, unpackParcel } from "./parcel.ts";

function unlessBreach(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Breach)) throw error;
  }
}

test("frames are the same however they are cut, and damaged ones are a breach or are read as they stand", () => {
  const random = seeded(1);
  const frame = () => frameOf(random.pick(Object.values(KIND)), random.bytes(random.below(20)));
  for (let round = 0; round < 1000; round++) {
    const stream = Buffer.concat(Array.from({ length: 5 }, frame));
    const isDamaged = round % 2 === 1;
    if (isDamaged) stream[random.below(stream.length)] = random.below(256);
    const reader = Object.assign(new FrameReader(), { maxBatchSize: 100 });
    const frames = unlessBreach(() => {
      const read = [];
      for (let at = 0, end; at < stream.length; at = end) {
        end = at + 1 + random.below(30);
        read.push(...reader.read(stream.subarray(at, end)));
      }
      return read;
    });
    if (!isDamaged) expect(frames).toHaveLength(5);
    if (!frames) continue;
    const written = Buffer.concat(frames.map(({ kind, body }) => frameOf(kind, body)));
    expect(written.toString("hex")).toBe(stream.toString("hex", 0, stream.length - reader.heldLength));
  }
});

test("a parcel that is damaged on its way is a breach or is unchanged, and one made wrongly is at worst a breach", () => {
  const random = seeded(2);
  const record = () => ({
    sequence: random.below(2 ** 48),
    part: random.below(2 ** 32),
    time: random.below(2 ** 48),
    data: random.text([..."a\0é🚀"], 9),
  });
  const damaged = (bytes) => {
    const copy = Buffer.from(bytes);
    copy[random.below(copy.length)] = random.below(256);
    return random.below(4) === 0 ? copy.subarray(0, random.below(copy.length)) : copy;
  };
  for (let round = 0; round < 200; round++) {
    const parcel = { journal: random.text([..."jé"], 5), records: Array.from({ length: random.below(4) }, record) };
    const records = parcel.records.map((one) => ({ ...one, size: Buffer.byteLength(one.data) }));
    const packed = packParcel({ ...parcel, records });
    expect(unpackParcel(packed, 1000)).toEqual(parcel);
    expect(unlessBreach(() => unpackParcel(damaged(packed), 1000)) ?? parcel).toEqual(parcel);
    unlessBreach(() => unpackParcel(zlib.zstdCompressSync(damaged(zlib.zstdDecompressSync(packed))), 1000));
  }
});
