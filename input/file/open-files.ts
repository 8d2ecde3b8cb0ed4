import fs, { type FileHandle } from "node:fs/promises";
import { codeOf } from "../../host/user-error.ts";
import type { Content } from "../content/content.ts";
import { fileContent } from "../content/file-content.ts";
import { describe, type Listed } from "./listing.ts";

const MAX_OPEN = 64;

/** A file as it is at one moment. What is written after that is no part of its content. */
export interface View extends Listed {
  content: Content;
  isDeleted: boolean;
}

interface Held {
  handle: FileHandle;
  view?: View;
}

/** Keeps the files that were used last open. Such a file can be read to its end even if it is deleted. */
export class OpenFiles {
  /** By inode, the least recently used first. */
  private readonly held = new Map<string, Held>();
  private readonly signal: AbortSignal;
  /** The inode of a compressed file that is read in turns. Closing it would mean starting again. */
  pinned: string | undefined;

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

  has(inode: string): boolean {
    return this.held.has(inode);
  }

  /** Nothing, if the file is not open and the path leads to it no longer. */
  async view({ path, inode }: Pick<Listed, "path" | "inode">): Promise<View | undefined> {
    const held = this.held.get(inode) ?? (await this.open(path));
    if (!held) return undefined;
    this.held.delete(inode);
    this.held.set(inode, held);
    const stat = await held.handle.stat({ bigint: true });
    const file = describe(path, stat);
    if (file.inode !== inode) {
      await this.close(inode);
      return undefined;
    }
    let content = held.view?.version === file.version ? held.view.content : undefined;
    if (!content) await held.view?.content.close();
    content ??= await fileContent(held.handle, file.size, this.signal);
    held.view = { ...file, content, isDeleted: stat.nlink === 0n };
    return held.view;
  }

  /** Closes what is over the limit. It is apart from `view`, so that no view is closed while it is in use. */
  async trim(limit = MAX_OPEN): Promise<void> {
    for (const inode of this.held.keys()) {
      if (this.held.size <= limit) return;
      if (inode !== this.pinned || limit === 0) await this.close(inode);
    }
  }

  async close(inode: string): Promise<void> {
    const held = this.held.get(inode);
    this.held.delete(inode);
    await held?.view?.content.close();
    await held?.handle.close();
  }

  private async open(path: string): Promise<Held | undefined> {
    try {
      // A pipe may have taken the file's place, and would wait for a writer.
      return { handle: await fs.open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK) };
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw error;
    }
  }
}
