import fs from "node:fs";
import { causeOf } from "../../host/user-error.ts";
import { type Listed, stampOf } from "../file/listing.ts";
import { CHUNK_BYTES } from "../intake.ts";
import { Denied, type Item } from "./item.ts";

export function localItem(file: Listed): Item {
  const version = stampOf(file);
  async function* chunksFrom(start: number): AsyncGenerator<Buffer> {
    try {
      yield* fs.createReadStream(file.path, { start, highWaterMark: CHUNK_BYTES });
    } catch (error) {
      throw new Denied(causeOf(error));
    }
  }
  return {
    name: file.path,
    version,
    open: async (start) => ({ start, chunks: chunksFrom(start), version, modifiedAt: new Date(file.modifiedAt) }),
  };
}
