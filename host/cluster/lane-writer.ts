/**
 * One lane, as its one writer has it.
 *
 * Each record is stored only if the last one of the lane is still the writer's own. A new owner begins by adding a record,
 * so whatever the old one still tries fails, however long it was paused. None of this relies on a clock, or on the window
 * in which JetStream remembers duplicates.
 */
import { randomUUID } from "node:crypto";
import type { Commit } from "../journal/journal.ts";
import { serialize } from "../journal/saved.ts";
import { UserError } from "../user-error.ts";
import { type Connection, isWrongSequence } from "./connection.ts";
import { Lane } from "./lane.ts";
import { keyToken, newsSubject, tokenOf } from "./names.ts";
import { type Blob, type CommitRecord, piecesOf, RECORD_FORMAT, writeBlob } from "./record.ts";

/** Every later record repeats a value that is inline. */
const MAX_INLINE_VALUE = 2048;
const SWEEP_MS = 5000;

/** Someone else has the lane now. */
export class Fenced extends UserError {}

export class LaneWriter extends Lane {
  private readonly news: { subject: string; token: string };
  private epoch = 0;
  private writing: Promise<void> = Promise.resolve();
  /** The commits that will share the next record. */
  private group: Commit[] | undefined;
  /** By key, the pieces of values that have been replaced. */
  private litter = new Map<string, number[]>();
  private sweptAt = 0;

  constructor(connection: Connection, shelf: string, writer: string) {
    super(connection, shelf, writer);
    this.news = { subject: newsSubject(connection.config, shelf), token: tokenOf(writer) };
  }

  /** Takes the lane over, unless a later lease has it. */
  async claim(epoch: number): Promise<void> {
    this.epoch = epoch;
    await this.connection.insist(() => this.refresh());
    do {
      if ((this.latest?.epoch ?? 0) > epoch) throw new Fenced(`${this.id} has a later owner`);
    } while (!(await this.append([])));
  }

  /** Commits only if the lane is empty. Returns whether it was. */
  async begin(commit: Commit): Promise<boolean> {
    await this.connection.insist(() => this.refresh());
    return !this.latest && this.append([commit]);
  }

  /** Commits take effect in the order of the calls, and after one has failed none do. */
  commit(commit: Commit): Promise<void> {
    if (!this.group) {
      const group: Commit[] = [];
      this.group = group;
      this.writing = this.writing.then(async () => {
        this.group = undefined;
        if (!(await this.append(group))) throw new Fenced(`${this.id} has another writer`);
      });
    }
    this.group.push(commit);
    return this.writing;
  }

  /** Returns false if another record has come first. That is then `latest`. */
  private async append(commits: Commit[]): Promise<boolean> {
    const { connection, subject } = this;
    const before = this.latest?.saved ?? new Map<string, Blob>();
    const record = await this.prepare(commits);
    let bytes = serialize(record);
    if (bytes.length > connection.pieceSize) {
      bytes = serialize({ format: RECORD_FORMAT, spilled: await writeBlob(connection, `${subject}.b`, bytes) });
    }
    await connection.insist(async () => {
      try {
        this.latest = {
          ...record,
          seq: await connection.put(`${subject}.c`, bytes, record.previous),
          time: Date.now(),
        };
      } catch (error) {
        // Either an earlier attempt was stored after all, or someone else's record was.
        if (isWrongSequence(error)) await this.refresh();
        if ((this.latest?.seq ?? 0) === record.previous) throw error;
      }
    });
    if (this.latest!.id !== record.id) return false;
    for (const [key, blob] of before) {
      const pieces = blob === record.saved.get(key) ? [] : piecesOf(blob);
      if (pieces.length > 0) this.litter.set(key, [...(this.litter.get(key) ?? []), ...pieces]);
    }
    if (record.batches.length > 0) connection.nats.publish(this.news.subject, this.news.token);
    if (performance.now() - this.sweptAt > SWEEP_MS) this.sweep().catch(() => {});
    return true;
  }

  private async prepare(commits: Commit[]): Promise<CommitRecord> {
    const { connection, subject, epoch } = this;
    const { seq: previous = 0, head: first = 0 } = this.latest ?? {};
    const saved = new Map(this.latest?.saved);
    let room = connection.pieceSize / 2;
    const batches = commits
      .flatMap((commit) => commit.batches ?? [])
      .map(async ({ count, bytes }) => {
        room -= bytes.length;
        return { count, blob: room >= 0 ? inline(bytes) : await writeBlob(connection, `${subject}.b`, bytes) };
      });
    for (const [key, value] of new Map(commits.flatMap((commit) => [...(commit.saved ?? [])]))) {
      if (value === null) saved.delete(key);
      else if (value.length <= MAX_INLINE_VALUE) saved.set(key, inline(value));
      else saved.set(key, await writeBlob(connection, `${subject}.s.${keyToken(key)}`, value));
    }
    const written = await Promise.all(batches);
    const head = written.reduce((sum, { count }) => sum + count, first);
    return { format: RECORD_FORMAT, id: randomUUID(), epoch, previous, first, head, batches: written, saved };
  }

  /** It removes only what lies before a committed value, so it is harmless also after the lane has been lost. */
  private async sweep(): Promise<void> {
    const { connection, stream, litter } = this;
    const { saved, seq } = this.latest!;
    this.sweptAt = performance.now();
    this.litter = new Map();
    for (const [key, pieces] of litter) {
      for (const piece of pieces) await connection.remove(stream, piece);
      await connection.purge(stream, `${this.subject}.s.${keyToken(key)}`, piecesOf(saved.get(key))[0] ?? seq);
    }
  }
}

/** A view would be serialised with the whole buffer behind it. */
function inline(bytes: Uint8Array): Blob {
  return new Uint8Array(bytes);
}
