/** Where one worker's files grow. No descriptor is kept between two writes. */
import fs from "node:fs";
import path from "node:path";
import { makeFolder, syncFolder } from "../../host/durable.ts";
import { shown } from "../../host/paths.ts";
import { codeOf } from "../../host/user-error.ts";
import { SinkClosed, type SinkContext } from "../sink.ts";
import type { Ledger, WorkFile } from "./ledger.ts";

/** Syncs that are under way together share the file system's commit. */
const PARALLEL_WRITES = 8;

export interface Addition {
  file: WorkFile;
  offset: number;
  pieces: Buffer[];
}

export class WorkFolder {
  private readonly context: SinkContext<Ledger>;
  private readonly prefix: string;

  constructor(context: SinkContext<Ledger>, uuid: string) {
    this.context = context;
    this.prefix = `${context.name}.${uuid}.`;
  }

  pathOf({ workDir, rotation }: WorkFile): string {
    return path.join(this.resolve(workDir), `${this.prefix}${rotation}`);
  }

  /** Makes both folders, and sees that a file can be linked from one into the other. */
  prepare(workDir: string | undefined, root: string): void {
    const folder = this.resolve(workDir);
    for (const one of [folder, root]) makeFolder(one);
    if (fs.statSync(folder).dev === fs.statSync(root).dev && !this.crossesMounts(folder, root)) return;
    throw new SinkClosed(
      `work_dir (${shown(folder)}) is on another file system than path (${shown(path.resolve(root))}), so finished ` +
        "files cannot be linked into place; set work_dir to a folder on the same one",
    );
  }

  /** Undoes all that was written after the ledger was committed. */
  recover(ledger: Ledger): void {
    const folder = this.resolve(ledger.layout.workDir);
    for (const name of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
      if (name.startsWith(this.prefix) && Number(name.slice(this.prefix.length)) >= ledger.rotation) {
        fs.unlinkSync(path.join(folder, name));
      }
    }
    for (const file of [...ledger.open, ...ledger.closed]) {
      const stat = fs.statSync(this.pathOf(file), { throwIfNoEntry: false });
      if (!file.intent && stat && stat.size > file.length) cutBack(this.pathOf(file), file.length);
    }
  }

  /** Whether all that was committed is still there. If not, it says so, and leaves what remains where it is. */
  isWhole(file: WorkFile): boolean {
    const size = fs.statSync(this.pathOf(file), { throwIfNoEntry: false })?.size;
    if (size !== undefined && size >= file.length) return true;
    const fate = size === undefined ? "has been removed" : `has been cut from ${file.length} to ${size} bytes`;
    this.context.log(
      "error",
      `the work file ${shown(this.pathOf(file))} ${fate} by something else; its messages will not appear in ${file.name}`,
    );
    return false;
  }

  /** Writes and syncs all of them, or takes them all back, which on a full disk leaves room for the journal. */
  async write(additions: Addition[]): Promise<void> {
    const begun = additions.find(({ offset }) => offset === 0);
    const folder = begun && this.resolve(begun.file.workDir);
    if (folder) makeFolder(folder);
    for (let start = 0; start < additions.length; start += PARALLEL_WRITES) {
      const some = additions.slice(start, start + PARALLEL_WRITES);
      const results = await Promise.allSettled(some.map((addition) => this.append(addition)));
      const failure = results.find((result) => result.status === "rejected");
      if (!failure) continue;
      for (const { file, offset } of additions) {
        if (offset === 0) fs.rmSync(this.pathOf(file), { force: true });
        else cutBack(this.pathOf(file), offset);
      }
      throw failure.reason;
    }
    if (folder) syncFolder(folder);
  }

  private async append({ file, offset, pieces }: Addition): Promise<void> {
    const handle = await fs.promises.open(this.pathOf(file), offset === 0 ? "w" : "r+");
    try {
      const bytes = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
      for (let done = 0; done < bytes.length; ) {
        done += (await handle.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
      }
      await handle.datasync();
    } finally {
      await handle.close();
    }
  }

  /** Two mounts of one device cannot be linked either. Linux tells so before it looks for the file to rename. */
  private crossesMounts(folder: string, root: string): boolean {
    const absent = `${this.prefix}absent`;
    try {
      fs.renameSync(path.join(folder, absent), path.join(root, absent));
      return false;
    } catch (error) {
      return codeOf(error) === "EXDEV";
    }
  }

  private resolve(workDir: string | undefined): string {
    return path.resolve(workDir ?? path.join(this.context.dataPath, "work"));
  }
}

function cutBack(file: string, length: number): void {
  const descriptor = fs.openSync(file, "r+");
  try {
    fs.ftruncateSync(descriptor, length);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
