/**
 * What the stages ask of a journal. It is asynchronous so that something other than a local file can stand behind it.
 *
 * A journal is a sequence of messages, numbered from 0 and stored in batches, and beside it the saved values of the
 * sandboxes that write to it. A cursor is the number of the next message to read.
 */
import type { StampedBatch } from "../../sandbox-api/batch/layout.ts";
import type { Screen, Summary } from "./summary.ts";

/** A batch as it is stored; see `codec.ts`. */
export interface PackedBatch {
  count: number;
  bytes: Uint8Array;
}

/** Takes effect whole, or not at all. */
export interface Commit {
  sandbox: string;
  batches?: PackedBatch[];
  /** The values to save, by key; `null` deletes one. */
  saved?: Map<string, Uint8Array | null>;
}

export interface StoredBatch {
  /** The number of its first message, and of the one after its last. */
  first: number;
  end: number;
  /** In milliseconds. */
  committedAt: number;
  /** Absent if the stored bytes are damaged. */
  content: BatchContent | undefined;
}

export interface BatchContent {
  summary: Summary;
  /** As it is stored. */
  packed: Uint8Array;
  /** Unpacks the batch when it is first asked for. */
  batch(): StampedBatch;
}

export interface SavedValue {
  bytes: Uint8Array;
  isIntact: boolean;
}

export interface JournalReader {
  /** Tells this journal from one that stood in its place before, whose cursors mean nothing here. */
  readonly id: string;
  /** The batch that holds the cursor's message or, if that has been trimmed, the oldest. */
  read(cursor: number): Promise<StoredBatch | undefined>;
  /** Whether the batch at a cursor has just been read, and would cost nothing to read again. */
  isAtHand?(cursor: number): boolean;
  /** A cursor past some batches that a screen rules out, where that is known without reading them. */
  pass?(cursor: number, mayMatch: Screen): number;
  /** The cursors of the oldest message and after the newest. */
  bounds(): Promise<{ oldest: number; head: number }>;
  /** The cursor of the first message that was committed at or after a time. */
  cursorAt(time: number): Promise<number>;
  saved(sandbox: string): Promise<Map<string, SavedValue>>;
  close(): Promise<void>;
}

export interface Journal extends JournalReader {
  /** Resolves once it is durable. Commits take effect in the order of the calls. */
  commit(commit: Commit): Promise<void>;
  /** A writer is about to run out of room for uncommitted work, so the commits so far are to wait for no others. */
  hurry(): void;
  /** The bytes in use. */
  size(): Promise<number>;
  /** Removes the oldest batches that lie wholly before a cursor, while they are too old or the journal too large. */
  trim(before: number, keep: { since: number; maxSize: number }): Promise<void>;
}
