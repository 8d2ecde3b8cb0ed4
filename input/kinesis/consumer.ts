/** Keeps a reader running for each shard that this host is to read. */
import { randomUUID } from "node:crypto";
import { Wakeup } from "../../host/wakeup.ts";
import type { Intake } from "../intake.ts";
import { Turnstile } from "../turnstile.ts";
import { Checkpoints } from "./checkpoints.ts";
import type { KinesisOptions } from "./kinesis.ts";
import { KinesisStream, type Listing } from "./kinesis-stream.ts";
import type { Leases, Share } from "./leases.ts";
import { type Reading, ShardReader } from "./shard-reader.ts";
import { lacksChildren, type Position, readable, type Shard, type Start } from "./shards.ts";

/** A stream can have a thousand shards. */
const ANSWERS_HELD = 8;
const LIST_MS = 60_000;
/** While a finished shard's children are not listed yet. */
const RELIST_MS = 500;

/** What the first start has fixed. */
interface FirstStart extends Start {
  /** Tells this input from any other in the lease table, and stays the same after a restart. */
  id: string;
}

export async function consume(options: KinesisOptions, intake: Intake): Promise<void> {
  const first = await firstStart(options, intake);
  const stream = new KinesisStream(options, intake.log);
  let leases: Leases | undefined;
  try {
    const listing = await stream.list(intake.signal);
    if (options.leases) {
      // This loads DynamoDB's client.
      const { Leases } = await import("./leases.ts");
      leases = new Leases(options, listing.arn, `${intake.hostname} ${first.id}`, intake);
    }
    const start = (await leases?.join(first, intake.signal)) ?? first;
    await new Consumer(stream, listing, leases, intake, options).run(start);
  } catch (error) {
    if (!intake.signal.aborted) throw error;
  } finally {
    stream.close();
    leases?.close();
  }
}

/** It is committed before any call, so that neither a crash nor an outage moves it. */
async function firstStart({ stream, initial_position }: KinesisOptions, intake: Intake): Promise<FirstStart> {
  const source = `start ${stream.split("/").at(-1)}`;
  const saved = intake.checkpoints().get(source) as FirstStart | undefined;
  if (saved) return saved;
  const first = { id: randomUUID(), since: initial_position === "LATEST" ? Date.now() : undefined };
  await intake.push(source, [], first);
  await intake.committed();
  return first;
}

class Consumer {
  private readonly leases: Leases | undefined;
  private readonly intake: Intake;
  private readonly checkpoints: Checkpoints;
  private readonly reading: Reading;
  private readonly wakeup = new Wakeup();
  private readonly running = new Map<string, { stop: AbortController; done: Promise<void> }>();
  /** In a batch run, the open shards that have been read as far as they go. */
  private readonly caughtUp = new Set<string>();
  private shards: Shard[];
  private failure: { error: unknown } | undefined;

  constructor(
    stream: KinesisStream,
    listing: Listing,
    leases: Leases | undefined,
    intake: Intake,
    options: KinesisOptions,
  ) {
    this.shards = listing.shards;
    this.leases = leases;
    this.intake = intake;
    this.checkpoints = new Checkpoints(intake, listing.arn);
    this.reading = {
      stream,
      checkpoints: this.checkpoints,
      turnstile: new Turnstile(ANSWERS_HELD),
      pollMs: options.poll_interval * 1000,
      until: intake.isBatch ? Date.now() : undefined,
    };
  }

  /** After a failure the leases are kept, since the driver is about to start again. */
  async run(start: Start): Promise<void> {
    const { intake, leases, checkpoints } = this;
    const wake = (): void => this.wakeup.raise();
    intake.signal.addEventListener("abort", wake);
    // A host that cannot renew its leases must not read on beside the one that takes them.
    const fence = leases && setTimeout(() => this.stopAllBut([]), leases.durationMs);
    try {
      await this.follow(start, () => fence?.refresh());
    } catch (error) {
      if (!intake.signal.aborted) throw error;
    } finally {
      clearTimeout(fence);
      intake.signal.removeEventListener("abort", wake);
      this.stopAllBut([]);
      await Promise.all([...this.running.values()].map(({ done }) => done));
    }
    if (!leases) return;
    await Promise.all([...checkpoints.unflushed].map((key) => checkpoints.flush(key)));
    await leases.leave(await checkpoints.committed());
  }

  private async follow(start: Start, onRenewed: () => void): Promise<void> {
    const { intake, leases, running } = this;
    let listedAt = performance.now();
    await this.dropUnlisted();
    while (!intake.signal.aborted) {
      if (this.failure) throw this.failure.error;
      // A reader that ends from here on may have gone beyond the positions below, so it waits for the next round.
      const busy = new Set(running.keys());
      const { shards, positions, isSettled } = await this.share(busy);
      onRenewed();
      this.stopAllBut(shards);
      for (const shard of shards) {
        if (busy.has(shard.key) || this.caughtUp.has(shard.key)) continue;
        this.launch(shard, { since: start.since, after: positions.get(shard.key)?.after });
      }
      const isStale = lacksChildren(this.shards, positions);
      if (intake.isBatch && busy.size + running.size === 0 && isSettled && !isStale) return;
      const listAt = listedAt + (isStale ? RELIST_MS : LIST_MS);
      await this.wakeup.wait(Math.min(listAt - performance.now(), leases?.renewMs ?? Infinity));
      if (performance.now() < listAt) continue;
      this.shards = (await this.reading.stream.list(intake.signal)).shards;
      listedAt = performance.now();
      await this.dropUnlisted();
    }
  }

  private async share(busy: Set<string>): Promise<Share> {
    const { leases, checkpoints, shards, intake } = this;
    const positions = await checkpoints.committed();
    if (!leases) return { shards: readable(shards, positions), positions, isSettled: true };
    // A shard is handed over only when the decoders hold nothing of it.
    const share = await leases.renew(shards, positions, new Set([...busy, ...checkpoints.unflushed]), intake.signal);
    const ours = new Set(share.shards.map(({ key }) => key));
    const leaving = [...checkpoints.unflushed].filter((key) => !ours.has(key) && !busy.has(key));
    for (const key of leaving) this.track(key, () => checkpoints.flush(key));
    return share;
  }

  private async dropUnlisted(): Promise<void> {
    const keys = new Set(this.shards.map(({ key }) => key));
    const own = await this.checkpoints.keepOnly(keys);
    const gone = (await this.leases?.keepOnly(keys, this.intake.signal)) ?? own;
    for (const [key, { isFinished }] of gone) {
      if (!isFinished) this.intake.log("warn", `${key} has expired or was deleted; what was not read of it is lost`);
    }
  }

  private launch(shard: Shard, from: Position & Start): void {
    this.track(shard.key, async (signal) => {
      await new ShardReader(this.reading, shard, from, signal).read();
      if (this.intake.isBatch) this.caughtUp.add(shard.key);
    });
  }

  private track(key: string, work: (signal: AbortSignal) => Promise<void>): void {
    const stop = new AbortController();
    const done = work(stop.signal)
      .catch((error: unknown) => {
        if (!stop.signal.aborted) this.failure ??= { error };
      })
      .finally(() => {
        this.running.delete(key);
        this.wakeup.raise();
      });
    this.running.set(key, { stop, done });
  }

  private stopAllBut(shards: Shard[]): void {
    const kept = new Set(shards.map(({ key }) => key));
    for (const [key, { stop }] of this.running) if (!kept.has(key)) stop.abort();
  }
}
