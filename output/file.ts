import fs, { type FileHandle } from "node:fs/promises";
import path from "node:path";
import { zstdDecompressSync } from "node:zlib";
import { makeFolder, syncFolder } from "../host/durable.ts";
import { findByInode, inodeOf, statOf } from "../host/inode.ts";
import { compress } from "../host/journal/zstd.ts";
import { shown } from "../host/paths.ts";
import { Scratch } from "../host/scratch.ts";
import { causeOf } from "../host/user-error.ts";
import { type OptionValues, option } from "../sandbox-api/spec/option.ts";
import type { Problem } from "../sandbox-api/spec/validate.ts";
import { defineOutput, lineOf, type Sink, type SinkContext } from "./sink.ts";

export const spec = defineOutput({
  name: "file",
  summary: "Appends records to a file, each exactly once.",
  details: `The file is never cut back, so a reader may follow it. Its folder is made if need be, and if the file is moved
away, the next records go to a new one. Exactly once holds for a regular file that nothing else writes to; a pipe or a
device gets each record at least once.`,
  isSingle: true,
  options: {
    path: option.string("The file.", { required: true }),
  },
});

type Options = OptionValues<typeof spec.options>;

interface Intent {
  file: string;
  inode: string;
  offset: number;
}

/** Bytes that are committed and may not be in the file yet. An encoder need not give the same ones twice. */
interface Delivery {
  intent: Intent;
  compressed: Uint8Array;
}

export async function warnings(options: Options): Promise<Problem[]> {
  if (!/\.(?:gz|zst)$/.test(options.path)) return [];
  return [{ path: ["path"], message: "the file plugin does not compress; rolling_file does" }];
}

export function open(options: Options, { saved, log }: SinkContext<Delivery>): Sink<Delivery> {
  const file = path.resolve(options.path);
  const naming = <T>(action: Promise<T>): Promise<T> =>
    action.catch((error) => Promise.reject(new Error(`cannot write ${shown(file)}: ${causeOf(error)}`)));
  let pending = saved && { ...saved, bytes: zstdDecompressSync(saved.compressed) as Buffer };
  let isWritten = false;
  let isNew = true;
  let header: Uint8Array | undefined;
  let hasSent = false;
  const scratch = new Scratch();
  return {
    isStream: true,
    isPassive: true,
    useHeader(bytes): void {
      header = bytes;
    },
    async send(items): Promise<void> {
      const intent = await naming(intend(file));
      const lines = items.map(lineOf);
      if (header && (intent ? intent.offset === 0 : !hasSent)) lines.unshift(header);
      else if (header && intent && !hasSent && !(await naming(beginsWith(file, header))))
        log("warn", `${shown(file)} does not begin with this encoder's header; move it away to begin a new file`);
      const bytes = scratch.concat(lines);
      pending = intent && { intent, bytes, compressed: compress(bytes) };
      isWritten = false;
      if (!intent) await naming(fs.appendFile(file, bytes));
      hasSent = true;
    },
    state: () => pending && { intent: pending.intent, compressed: pending.compressed },
    async tend({ isBusy }): Promise<void> {
      if (pending && !isWritten) await naming(complete(pending.intent, pending.bytes));
      isWritten = true;
      // Forgetting it takes a commit, and the next delivery's will do.
      if (!isBusy) pending = undefined;
      if (isNew) await naming(intend(file));
      isNew = false;
    },
  };
}

async function intend(file: string): Promise<Intent | undefined> {
  if (!statOf(file)) {
    makeFolder(path.dirname(file));
    await fs.appendFile(file, "");
    syncFolder(path.dirname(file));
  }
  const stat = await fs.stat(file, { bigint: true });
  // /dev/stdout may lead to a regular file, but others write to it too.
  return stat.isFile() && !file.startsWith("/dev/")
    ? { file, inode: inodeOf(stat), offset: Number(stat.size) }
    : undefined;
}

/** Appends whatever part of the bytes is not at the intended place yet. */
async function complete({ file, inode, offset }: Intent, bytes: Uint8Array): Promise<void> {
  const found = findByInode(file, inode);
  if (!found) await intend(file);
  const handle = await fs.open(found ?? file, "a+");
  try {
    // `appendFile` would take a turn of the event loop for each 512 KiB.
    for (let at = found ? await lengthInPlace(handle, offset, bytes) : 0; at < bytes.length; )
      at += (await handle.write(bytes, at)).bytesWritten;
    await handle.datasync();
  } finally {
    await handle.close();
  }
}

async function beginsWith(file: string, bytes: Uint8Array): Promise<boolean> {
  const handle = await fs.open(file);
  return (await lengthInPlace(handle, 0, bytes).finally(() => handle.close())) === bytes.length;
}

async function lengthInPlace(handle: FileHandle, offset: number, bytes: Uint8Array): Promise<number> {
  const length = Math.min((await handle.stat()).size - offset, bytes.length);
  if (length <= 0) return 0;
  const { buffer } = await handle.read(Buffer.alloc(length), 0, length, offset);
  return buffer.equals(bytes.subarray(0, length)) ? length : 0;
}
