import type { FileHandle } from "node:fs/promises";
import { compressionOf, MAGIC_BYTES } from "../../host/intake/decompress.ts";
import { CHUNK_BYTES } from "../intake.ts";
import type { Content } from "./content.ts";
import { StreamContent } from "./stream-content.ts";

/** The content of a file's first `size` bytes. Closing it leaves the file open. */
export async function fileContent(handle: FileHandle, size: number, signal: AbortSignal): Promise<Content> {
  const read = async (buffer: Buffer, offset: number): Promise<Buffer> => {
    const length = Math.min(buffer.length, size - offset);
    return buffer.subarray(0, length > 0 ? (await handle.read(buffer, 0, length, offset)).bytesRead : 0);
  };
  if (!compressionOf(await read(Buffer.alloc(MAGIC_BYTES), 0)))
    return { isCompressed: false, read, storedBefore: (offset) => offset, close: async () => {} };

  async function* chunks(): AsyncGenerator<Buffer> {
    for (let offset = 0; offset < size; ) {
      // Finding a place in a large archive takes a while.
      signal.throwIfAborted();
      const chunk = await read(Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size - offset)), offset);
      if (chunk.length === 0) return;
      offset += chunk.length;
      yield chunk;
    }
  }
  const content = new StreamContent(async () => ({ start: 0, chunks: chunks() }));
  content.isCompressed = true;
  return content;
}
