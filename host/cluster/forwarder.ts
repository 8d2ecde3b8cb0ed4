/**
 * Copies a stage's local journal to the cluster, into a lane of its own on each of the queue's shelves. A lane's commit says
 * how far in the local journal it has come, so nothing is stored twice, however long ago the first attempt was.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Commit, Journal } from "../journal/journal.ts";
import { deserialize, serialize } from "../journal/saved.ts";
import type { Log } from "../log.ts";
import { Feed } from "../stage/feed.ts";
import type { Queue } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";
import { Wakeup } from "../wakeup.ts";
import type { Connection } from "./connection.ts";
import { Fenced, LaneWriter } from "./lane-writer.ts";
import { shelvesOf } from "./names.ts";
import { makePartitioner } from "./partitioner.ts";

/** The name under which a local journal saves what concerns the cluster. */
export const CLUSTER = "cluster";
/** In a local journal: the cursor that every lane has reached. In a lane: the local cursor that it has reached. */
export const FORWARDED = "forwarded";
const ROUND_BYTES = 2 << 20;
/** Each record costs each reader a round trip, so unless there is a backlog, messages gather for this long. */
const GATHER_MS = 100;
/** The local cursor saves only work, so it is written now and then. */
const SAVE_MS = 500;

export async function savedNumber(journal: Pick<Journal, "saved">, key: string): Promise<number | undefined> {
  const value = (await journal.saved(CLUSTER)).get(key);
  return value && deserialize<number>(value.bytes);
}

export interface Route {
  queue: Queue;
  journal: Journal;
  log: Log;
  /** Resolves when a shelf has room. */
  room(shelf: string): Promise<void>;
  /** The local journal may be trimmed up to here. */
  onSaved(cursor: number): void;
}

export class Forwarder {
  readonly wakeup = new Wakeup();
  /** The cursor before which all is in the cluster. */
  cursor = 0;
  private readonly route: Route;
  private progress = Promise.withResolvers<void>();

  constructor(route: Route) {
    this.route = route;
  }

  /** Resolves when the cluster has all that the local journal has now. */
  async flushed(): Promise<void> {
    const { head } = await this.route.journal.bounds();
    while (this.cursor < head) await this.progress.promise;
  }

  async run(connection: Connection): Promise<never> {
    const { queue, journal, log } = this.route;
    const shelves = shelvesOf(connection.config, queue);
    const lanes = shelves.map((shelf) => new LaneWriter(connection, shelf, journal.id));
    const partition = makePartitioner(connection.config, queue);
    const reached = await Promise.all(
      lanes.map(async (lane) => {
        await lane.claim(0);
        return (await savedNumber(lane, FORWARDED)) ?? 0;
      }),
    );
    if (Math.max(...reached) > (await journal.bounds()).head) {
      throw new UserError(`the cluster has more of ${queue}.db than that file has; give this host a new data_path`);
    }
    let saved = { cursor: (await savedNumber(journal, FORWARDED))!, at: 0 };
    const feed = new Feed(
      new Map([[queue, journal]]),
      { [queue]: { journal: journal.id, next: saved.cursor } },
      (count, reason) => log("error", `the cluster has missed ${count} messages, which were ${reason}`),
    );

    for (;;) {
      const commits = lanes.map((): Required<Commit> => ({ sandbox: CLUSTER, batches: [], saved: new Map() }));
      let bytes = 0;
      for (let portion = await feed.next(); portion; portion = bytes < ROUND_BYTES ? await feed.next() : undefined) {
        const end = portion.first + portion.count;
        for (const [index, share] of partition(portion).entries()) {
          if (!share || end <= reached[index]!) continue;
          commits[index]!.batches.push(share);
          commits[index]!.saved.set(FORWARDED, serialize(end));
        }
        bytes += portion.packed.length;
        feed.moveTo(queue, end);
      }
      await Promise.all(commits.map((commit, index) => this.send(lanes[index]!, shelves[index]!, commit)));
      this.cursor = feed.cursors[queue]!.next;
      this.progress.resolve();
      this.progress = Promise.withResolvers();
      if (this.cursor !== saved.cursor && performance.now() - saved.at >= SAVE_MS) {
        saved = { cursor: this.cursor, at: performance.now() };
        await journal.commit({ sandbox: CLUSTER, saved: new Map([[FORWARDED, serialize(saved.cursor)]]) });
        this.route.onSaved(saved.cursor);
      }
      if (bytes === 0) await this.wakeup.wait(this.cursor === saved.cursor ? Infinity : SAVE_MS);
      else if (bytes < ROUND_BYTES) await sleep(GATHER_MS);
    }
  }

  private async send(lane: LaneWriter, shelf: string, commit: Required<Commit>): Promise<void> {
    if (commit.batches.length === 0) return;
    await this.route.room(shelf);
    await lane.commit(commit).catch((error) => {
      const text = `another host forwards a copy of this ${this.route.queue}.db; each host needs a data_path of its own`;
      throw error instanceof Fenced ? new UserError(text) : error;
    });
  }
}
