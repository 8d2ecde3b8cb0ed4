/** What the analyses have injected. It follows their journal from its end, and searches back from there bit by bit. */
import { randomUUID } from "node:crypto";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { compileMatcher } from "../../sandbox-api/matcher/compile.ts";
import { format_rfc3339 } from "../../sandbox-api/message/timestamp.ts";
import type { BatchContent, JournalReader, StoredBatch } from "../journal/journal.ts";
import { compileScreen } from "../journal/summary.ts";
import { Feed } from "../stage/feed.ts";
import type { PayloadsAnswer } from "./api.ts";
import { backwards, effortOf, headsOf } from "./history.ts";
import { LatestInjections } from "./injections.ts";

const WANTED = "Type == 'inject_payload' || Type == 'alert'";
const EFFORT_MS = 200;
const MAX_OLD_BATCHES = 50_000;

export class Board {
  private readonly id = randomUUID();
  private readonly latest = new LatestInjections();
  private readonly matches = compileMatcher(WANTED);
  private readonly mayMatch = compileScreen(WANTED);
  private readonly feed: Feed;
  private readonly older: AsyncGenerator<StoredBatch>;
  private oldBatchesLeft = MAX_OLD_BATCHES;

  static async open(journals: Map<string, JournalReader>): Promise<Board> {
    const heads = await headsOf(journals);
    const feed = new Feed(journals, {}, () => {});
    for (const [name, head] of heads) feed.moveTo(name, head);
    return new Board(feed, backwards(journals, heads));
  }

  private constructor(feed: Feed, older: AsyncGenerator<StoredBatch>) {
    this.feed = feed;
    this.older = older;
  }

  async since(cursor = ""): Promise<PayloadsAnswer> {
    const isSearching = !(await this.search());
    const [id, revision] = cursor.split(":");
    const isWhole = !(id === this.id && Number(revision) >= this.latest.evictedAt);
    return {
      ...this.latest.since(isWhole ? 0 : Number(revision)),
      cursor: `${this.id}:${this.latest.revision}`,
      is_whole: isWhole,
      is_searching: isSearching,
    };
  }

  /** Returns whether it has got to both ends. */
  private async search(): Promise<boolean> {
    const isSpent = effortOf(EFFORT_MS);
    for (let portion = await this.feed.next(); portion; portion = await this.feed.next()) {
      this.feed.moveTo(portion.queue, portion.first + portion.count);
      this.take(portion, false);
      if (isSpent()) return false;
    }
    while (this.oldBatchesLeft-- > 0) {
      const { value, done } = await this.older.next();
      if (done) break;
      if (value.content) this.take(value.content, true);
      if (isSpent()) return false;
    }
    return true;
  }

  private take({ summary, batch }: BatchContent, isOlder: boolean): void {
    if (!this.mayMatch(summary)) return;
    const reader = new BatchReader(batch());
    for (let step = 0; step < reader.count; step++) {
      if (!this.matches(reader.seek(isOlder ? reader.count - 1 - step : step))) continue;
      const message = reader.message();
      this.latest.add({ ...message, Timestamp: format_rfc3339(message.Timestamp!) }, isOlder);
    }
  }
}
