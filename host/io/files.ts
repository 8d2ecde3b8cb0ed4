/** One script's files. Its calls take turns: they keep their order, and hold one of Node's few file threads at most. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import type { ByteRange, Data, FileInfo, FolderEntry } from "../../sandbox-api/io/types.ts";
import { codeOf } from "../user-error.ts";
import { type Claim, ownBytes } from "./budget.ts";
import { IoError } from "./io-error.ts";
import { type Opened, WARY, withFolder, withOpened } from "./opened.ts";
import type { PathGrants } from "./path-grants.ts";

const { O_RDONLY, O_WRONLY, O_APPEND, O_CREAT, O_DIRECTORY } = fs.constants;
/** Linux's O_PATH, which Node does not name. It needs no right to read, and wakes no device. */
const LOOK_ONLY = process.platform === "linux" ? 0o10000000 : O_RDONLY;
const SMALL_READ = 1 << 16;
/** What an entry of a listing costs besides its name. */
const ENTRY_BYTES = 48;

/** By writer. A script's new version waits for what the old one has begun, as both use one temporary file. */
const turns = new Map<string, Promise<void>>();

export class Files {
  private readonly readable: PathGrants;
  private readonly writable: PathGrants;
  private readonly writerName: string;

  /** `writerName` is this script's alone, and the same after a restart. */
  constructor(readable: PathGrants, writable: PathGrants, writerName: string) {
    this.readable = readable;
    this.writable = writable;
    this.writerName = writerName;
  }

  read(file: string, { offset = 0, length = Infinity }: ByteRange, claim: Claim): Promise<Uint8Array> {
    return this.look(file, O_RDONLY, async ({ handle }, stats) => {
      checkIsFile(stats);
      const expected = Math.min(length, Math.max(0, stats.size - offset));
      // Files of /proc claim to be empty, so those are read until they end.
      const wanted = stats.size === 0 ? length : expected;
      const chunks: Uint8Array[] = [];
      await claim(expected);
      for (let done = 0; done < wanted; ) {
        const buffer = new Uint8Array(Math.min(wanted - done, expected || SMALL_READ));
        const { bytesRead } = await handle.read(buffer, 0, buffer.length, offset + done);
        if (bytesRead === 0) break;
        if (bytesRead === expected) return buffer;
        if (expected === 0) await claim(bytesRead);
        chunks.push(buffer.slice(0, bytesRead));
        done += bytesRead;
      }
      return ownBytes(chunks);
    });
  }

  async stat(file: string): Promise<FileInfo | undefined> {
    try {
      const stats = await this.look(file, LOOK_ONLY, async (_opened, stats) => stats);
      // A link that is left in a real path leads nowhere.
      return stats.isSymbolicLink() ? undefined : { type: typeOf(stats), size: stats.size, modified: stats.mtime };
    } catch (error) {
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
      throw error;
    }
  }

  list(folder: string, claim: Claim): Promise<FolderEntry[]> {
    return this.look(folder, O_RDONLY | O_DIRECTORY, async (opened) => {
      const entries: FolderEntry[] = [];
      for await (const entry of await fs.promises.opendir(opened.path, { bufferSize: 1024 })) {
        await claim(entry.name.length + ENTRY_BYTES);
        entries.push({ name: entry.name, type: entry.isSymbolicLink() ? "link" : typeOf(entry) });
      }
      return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    });
  }

  append(file: string, data: Data): Promise<void> {
    return this.change(file, async (target, folder) => {
      const handle = await fs.promises.open(target, O_WRONLY | O_APPEND | O_CREAT | WARY);
      try {
        const stats = await handle.stat();
        checkIsFile(stats);
        // `appendFile` writes in pieces, between which another worker could append.
        const bytes = typeof data === "string" ? Buffer.from(data) : data;
        for (let done = 0; done < bytes.length; ) done += (await handle.write(bytes, done)).bytesWritten;
        await handle.datasync();
        if (stats.size === 0) await folder.handle.sync();
      } finally {
        await handle.close();
      }
    });
  }

  write(file: string, data: Data): Promise<void> {
    return this.change(file, async (target, folder) => {
      const old = await fs.promises.lstat(target).catch(() => undefined);
      if (old) checkIsFile(old);
      // The name is always the same, so what a crash has left is cleared by the next write.
      const digest = createHash("sha256").update(this.writerName).digest("hex").slice(0, 16);
      const fresh = path.join(folder.path, `.hindcast-${digest}.new`);
      const mode = (old?.mode ?? 0o666) & 0o777;
      const clear = (): Promise<void> => fs.promises.rm(fresh, { force: true });
      await clear();
      const handle = await fs.promises.open(fresh, "wx", mode);
      try {
        if (old) await handle.chmod(mode);
        await handle.writeFile(data);
        await handle.sync();
        await fs.promises.rename(fresh, target);
      } catch (error) {
        await clear();
        throw error;
      } finally {
        await handle.close();
      }
      await folder.handle.sync();
    });
  }

  private look<T>(file: string, flags: number, action: (opened: Opened, stats: fs.Stats) => Promise<T>): Promise<T> {
    const { readable } = this;
    return this.inTurn(async () =>
      withOpened(await readable.resolve(file), flags, (actual) => readable.check(actual), action),
    );
  }

  /** Nothing may be created or changed before the check, so it is the folder that is opened and checked. */
  private change(file: string, action: (target: string, folder: Opened) => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      const real = await this.writable.resolve(file);
      await withFolder(path.dirname(real), (folder) => action(path.join(folder.path, path.basename(real)), folder));
    });
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const done = (turns.get(this.writerName) ?? Promise.resolve()).then(action);
    const ignore = (): void => {};
    turns.set(this.writerName, done.then(ignore, ignore));
    return done;
  }
}

function typeOf(entry: fs.Stats | fs.Dirent): FileInfo["type"] {
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : "other";
}

function checkIsFile(stats: fs.Stats): void {
  if (!stats.isFile()) throw new IoError("EINVAL", stats.isDirectory() ? "it is a folder" : "it is no regular file");
}
