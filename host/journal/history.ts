/** Reading a stretch of the journals, as a command does. */
import { setTimeout as sleep } from "node:timers/promises";
import { parse_rfc3339 } from "../../sandbox-api/message/timestamp.ts";
import { parseDuration } from "../../sandbox-api/spec/quantity.ts";
import type { Log } from "../log.ts";
import { Feed, type Portion } from "../stage/feed.ts";
import { UserError } from "../user-error.ts";
import type { JournalReader } from "./journal.ts";

const POLL_MS = 100;
/** A commit's time is taken before it can be read. */
const SETTLING_MS = 1000;

/** Times of commit, in milliseconds. `since` is in it, and `until` is not. */
export interface Period {
  since: number;
  until: number;
}

export function periodOf({ since, until }: { since?: string; until?: string }, now = Date.now()): Period {
  const period = {
    since: since === undefined ? -Infinity : timeOf("--since", since, now),
    until: until === undefined ? Infinity : timeOf("--until", until, now),
  };
  if (period.since > period.until) throw new UserError(`--since ${since} is later than --until ${until}`);
  return period;
}

export function timeOf(name: string, text: string, now: number): number {
  const time = parse_rfc3339(text) ?? parse_rfc3339(`${text}T00:00:00Z`);
  if (time !== undefined) return Number(time / 1_000_000n);
  // A bare number may be meant as a year, an epoch or minutes.
  const seconds = /[a-z]/.test(text) ? parseDuration(text) : undefined;
  if (seconds !== undefined) return now - Math.round(seconds * 1000);
  throw new UserError(
    `${name} is "${text}"; it must be a time such as 2024-03-05T10:00:00Z, a date, or an age such as 15m`,
  );
}

export class History {
  readonly period: Period;
  /** By journal, where the period ends in what there is now. */
  readonly ends = new Map<string, number>();
  private readonly feed: Feed;

  private constructor(journals: Map<string, JournalReader>, period: Period, log: Log) {
    this.period = period;
    this.feed = new Feed(journals, {}, (count, reason) =>
      log("warn", `${count} messages are left out, which were ${reason}`),
    );
  }

  static async open(journals: Map<string, JournalReader>, period: Period, log: Log): Promise<History> {
    const history = new History(journals, period, log);
    await history.feed.place(period.since === -Infinity ? "oldest" : period.since);
    for (const [name, journal] of [...journals]) {
      history.ends.set(
        name,
        period.until === Infinity ? (await journal.bounds()).head : await journal.cursorAt(period.until),
      );
    }
    return history;
  }

  /** Leaves out what there is now. */
  skip(): void {
    for (const [name, end] of this.ends) this.feed.moveTo(name, end);
  }

  /** In the order of their commits. Unless it is to `follow`, it stops at `ends`, however fast the journals grow. */
  async *batches(follow = false): AsyncGenerator<Portion> {
    const { feed, ends, period } = this;
    while (follow || [...ends].some(([name, end]) => feed.cursorIn(name).next < end)) {
      const isOver = !follow || Date.now() >= period.until + SETTLING_MS;
      const portion = await feed.next();
      if (portion ? portion.committedAt >= period.until : isOver) return;
      if (portion) {
        feed.moveTo(portion.queue, portion.first + portion.count);
        if (portion.committedAt >= period.since) yield portion;
      } else await sleep(POLL_MS);
    }
  }
}
