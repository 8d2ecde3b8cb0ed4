/** Reads the partitions of one assignment. Each broker has one request under way, so one that fails holds up no other. */
import type { Broker } from "@platformatic/kafka";
import { formatAddress } from "../../host/net/address.ts";
import { Cluster, type Layout, leaderOf } from "../../host/net/kafka/cluster.ts";
import { faultOfCode, KafkaFault } from "../../host/net/kafka/fault.ts";
import { Wakeup } from "../../host/wakeup.ts";
import type { Intake } from "../intake.ts";
import { batchesOf } from "./batches.ts";
import { Cursor } from "./cursor.ts";
import { type Fetched, fetchBatches, listOffsets } from "./fetch.ts";
import type { Options } from "./kafka.ts";
import type { Assignment } from "./member.ts";
import { type Checkpoint, nameOf } from "./partition.ts";
import { Setbacks } from "./setbacks.ts";

const REQUEST_MS = 30_000;

export class Reading {
  /** Those that have just been served come last, since a broker fills its answer in the order of the request. */
  readonly cursors = new Set<Cursor>();
  private readonly options: Options;
  private readonly intake: Intake<Checkpoint>;
  /** In a batch run: where each partition ends, by its name. It outlives an assignment. */
  private readonly ends: Map<string, number>;
  private readonly cluster: Cluster;
  private readonly setbacks: Setbacks;
  private readonly stopping = new AbortController();
  private readonly wakeup = new Wakeup();
  /** By the broker's address. */
  private readonly visits = new Map<string, { cursors: Cursor[]; done: Promise<void> }>();
  private failure: { error: unknown } | undefined;

  constructor(options: Options, intake: Intake<Checkpoint>, ends: Map<string, number>) {
    this.options = options;
    this.intake = intake;
    this.ends = ends;
    this.cluster = new Cluster(options, REQUEST_MS);
    this.setbacks = new Setbacks(intake);
  }

  /** Until `stop` or, in a batch run, the ends. */
  async run(assignment: Assignment): Promise<void> {
    try {
      await this.follow(assignment);
    } catch (error) {
      this.fail(error);
    }
    this.stop();
    await Promise.all([...this.visits.values()].map(({ done }) => done));
    if (this.failure) throw this.failure.error;
  }

  stop(): void {
    this.stopping.abort();
    this.cluster.close();
    this.wakeup.raise();
  }

  private async follow({ partitions, offsets }: Assignment): Promise<void> {
    const { intake, setbacks } = this;
    const topics = [...new Set([...this.options.topics, ...partitions.map(({ topic }) => topic)])];
    let layout = await this.cluster.layout(topics);
    for (const leaders of layout.topics.values()) {
      if (!(leaders instanceof KafkaFault)) continue;
      if (intake.isBatch) throw leaders;
      intake.log("error", `${leaders.message}; waiting for it`);
    }
    await intake.committed();
    const saved = intake.checkpoints();
    for (const place of partitions) {
      const name = nameOf(place);
      const cursor = new Cursor(place, offsets.get(name), saved.get(name), layout.clusterId, intake);
      this.cursors.add(cursor);
      if (cursor.offset === saved.get(name)?.offset) saved.delete(name);
    }
    // Another member has the rest of these, or has read on, so what their decoders hold will never be completed.
    for (const name of saved.keys()) await intake.end(name);

    while (!this.stopping.signal.aborted) {
      const open = [...this.cursors].filter((cursor) => !this.isAtEnd(cursor));
      if (intake.isBatch && open.length === 0 && this.visits.size === 0) {
        for (const { name } of this.cursors) await intake.end(name);
        return;
      }
      // A leader may have moved. If nobody answers, the partitions' own failures say so.
      if (setbacks.takeDue()) layout = await this.cluster.layout(topics).catch(() => layout);
      this.dispatch(open, layout);
      await this.wakeup.wait(setbacks.nextDueMs());
    }
  }

  private dispatch(open: Cursor[], layout: Layout): void {
    const busy = new Set([...this.visits.values()].flatMap(({ cursors }) => cursors));
    const ready = open.filter((cursor) => !busy.has(cursor) && !this.setbacks.isWaiting(cursor.name));
    for (const [leader, cursors] of Map.groupBy(ready, ({ topic, partition }) => leaderOf(layout, topic, partition))) {
      if (leader instanceof KafkaFault) this.setBack(cursors, leader);
      else if (!this.visits.has(formatAddress(leader))) this.startVisit(leader, cursors);
    }
  }

  private startVisit(leader: Broker, cursors: Cursor[]): void {
    const done = this.visit(leader, cursors)
      .catch((error: unknown) => this.setBack(cursors, error))
      .finally(() => {
        this.visits.delete(formatAddress(leader));
        this.wakeup.raise();
      });
    this.visits.set(formatAddress(leader), { cursors, done });
  }

  private async visit(leader: Broker, cursors: Cursor[]): Promise<void> {
    await this.findEdges(leader, cursors);
    const open = cursors.filter((cursor) => !this.isAtEnd(cursor));
    if (open.length === 0) return;
    const answer = await this.cluster.ask(leader, (connection) => fetchBatches(connection, open));
    for (const cursor of open) {
      // A broker that throttles us answers for no partition.
      const fetched = answer.get(cursor.name);
      if (!fetched || this.stopping.signal.aborted) continue;
      await this.take(leader, cursor, fetched).catch((error: unknown) => this.setBack([cursor], error));
    }
  }

  private async findEdges(leader: Broker, cursors: Cursor[]): Promise<void> {
    const fresh = cursors.filter(({ offset }) => offset === undefined);
    const starts = await this.listOffsets(leader, fresh, this.options.start);
    // Saved at once, or after a crash "newest" would be a later place.
    for (const [index, cursor] of fresh.entries()) await cursor.advance(starts[index]!);
    const endless = cursors.filter(({ name }) => this.intake.isBatch && !this.ends.has(name));
    const ends = await this.listOffsets(leader, endless, "newest");
    for (const [index, { name }] of endless.entries()) this.ends.set(name, ends[index]!);
  }

  private async take(leader: Broker, cursor: Cursor, fetched: Fetched): Promise<void> {
    const { name } = cursor;
    if (fetched.errorCode !== 0) {
      const fault = faultOfCode(`partition ${name}`, fetched.errorCode);
      if (fault.id !== "OFFSET_OUT_OF_RANGE") throw fault;
      const [oldest] = await this.listOffsets(leader, [cursor], "oldest");
      const [newest] = await this.listOffsets(leader, [cursor], "newest");
      if (!(await cursor.recover(oldest!, newest!))) throw fault;
    } else {
      const end = this.ends.get(name) ?? Infinity;
      await cursor.take(batchesOf(name, fetched), end, this.stopping.signal);
      // The broker has such an offset, so the partition is not shorter than we thought.
      if (cursor.offset! > end) this.ends.set(name, cursor.offset!);
    }
    this.setbacks.clear(name);
    if (fetched.bytes.length > 0 && this.cursors.delete(cursor)) this.cursors.add(cursor);
  }

  private async listOffsets(leader: Broker, cursors: Cursor[], edge: Options["start"]): Promise<number[]> {
    return cursors.length === 0 ? [] : this.cluster.ask(leader, (connection) => listOffsets(connection, cursors, edge));
  }

  private isAtEnd({ name, offset }: Cursor): boolean {
    return offset !== undefined && offset === this.ends.get(name);
  }

  private setBack(cursors: Cursor[], error: unknown): void {
    const isPassing = error instanceof KafkaFault && !this.stopping.signal.aborted;
    if (!isPassing || !cursors.every(({ name }) => this.setbacks.add(name, error.message))) this.fail(error);
  }

  private fail(error: unknown): void {
    // Stopping cuts the connections.
    if (!(error instanceof KafkaFault && this.stopping.signal.aborted)) this.failure ??= { error };
    this.stop();
  }
}
