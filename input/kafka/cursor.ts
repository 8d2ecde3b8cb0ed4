/** Our place in one partition, for as long as we are given it. */
import { isUtf8 } from "node:buffer";
import { CHUNK_BYTES, type Facts, type Intake } from "../intake.ts";
import { type Packet, pushPackets } from "../packets.ts";
import type { Batch, KafkaRecord } from "./batches.ts";
import { type Checkpoint, nameOf, type Partition } from "./partition.ts";

/** How much of an unreadable batch its `error.decode` shows. */
const EXCERPT = 1024;
/** Counted for each record, so that a chunk of tiny ones is bounded too. */
const RECORD_BYTES = 64;

export class Cursor implements Partition {
  readonly topic: string;
  readonly partition: number;
  readonly name: string;
  /** Of the next record to read, once that is known. */
  offset: number | undefined;
  /** What the journal has for certain, and so what the group may be told. */
  committed: number | undefined;
  /** What the group has been told. */
  told: number | undefined;
  /** Our own checkpoint, which may lie before the group's. */
  private own: number | undefined;
  private readonly clusterId: string | undefined;
  private readonly intake: Intake<Checkpoint>;
  private isIdle = false;

  constructor(
    place: Partition,
    told: number | undefined,
    saved: Checkpoint | undefined,
    clusterId: string | undefined,
    intake: Intake<Checkpoint>,
  ) {
    this.topic = place.topic;
    this.partition = place.partition;
    this.name = nameOf(place);
    this.clusterId = clusterId;
    this.intake = intake;
    this.own = saved?.clusterId === clusterId ? saved?.offset : undefined;
    this.told = told;
    this.offset = this.own === undefined ? told : Math.max(this.own, told ?? 0);
    this.committed = this.offset;
  }

  /** Pushes the records from our offset up to `end`. It leaves off between two chunks if the signal is aborted. */
  async take(batches: Iterable<Batch>, end: number, signal: AbortSignal): Promise<void> {
    const packets: Packet[] = [];
    let size = 0;
    let next = this.offset!;
    const push = async (): Promise<void> => {
      if (next > this.offset!) await this.advance(next, packets.splice(0));
      size = 0;
    };
    try {
      for (const batch of batches) {
        for (const record of batch.records) {
          if (record.offset < next || record.offset >= end) continue;
          if (record.value) packets.push({ bytes: record.value, facts: this.factsOf(record) });
          else this.intake.drop("tombstone");
          next = record.offset + 1;
          size += RECORD_BYTES + (record.value?.length ?? 0);
          if (size >= CHUNK_BYTES) await push();
          if (signal.aborted) return;
        }
        if (batch.failure && next < Math.min(batch.next, end)) {
          await push();
          await this.reject(batch.next, batch.failure);
        }
        next = Math.max(next, this.offset!, Math.min(batch.next, end));
      }
    } finally {
      await push();
    }
    if (!this.isIdle) this.intake.idle(this.name);
    this.isIdle = true;
  }

  /** Moves to an offset that the broker has. Returns false if ours is one already. */
  async recover(oldest: number, newest: number): Promise<boolean> {
    const { name, own, offset = 0 } = this;
    if (offset >= oldest && offset <= newest) return false;
    const next = own !== undefined && own >= oldest && own <= newest ? own : oldest;
    if (offset < oldest) {
      this.intake.log("warn", `the broker deleted offsets ${offset} to ${oldest - 1} of ${name} before they were read`);
      this.intake.drop("deleted before it was read", oldest - offset);
    } else {
      this.intake.log(
        "warn",
        `${name} ends before offset ${offset}, so it was cut back or made anew; reading from ${next}`,
      );
    }
    await this.advance(next);
    return true;
  }

  advance(offset: number, packets: Packet[] = []): Promise<void> {
    return this.moveTo(offset, (checkpoint) => pushPackets(this.intake, this.name, packets, checkpoint));
  }

  private reject(next: number, { reason, bytes }: NonNullable<Batch["failure"]>): Promise<void> {
    const { intake, name, topic, partition } = this;
    const records = [{ reason, data: new Uint8Array(bytes.subarray(0, EXCERPT)) }];
    return this.moveTo(next, (checkpoint) => intake.push(name, records, checkpoint, { topic, partition }));
  }

  private async moveTo(offset: number, push: (checkpoint: Checkpoint) => Promise<void>): Promise<void> {
    this.offset = offset;
    this.own = offset;
    this.isIdle = false;
    const hasRoom = push({ offset, clusterId: this.clusterId });
    // A commit that fails stops the input by itself.
    this.intake.committed().then(
      () => {
        this.committed = offset;
      },
      () => {},
    );
    await hasRoom;
  }

  private factsOf({ offset, timestamp, key }: KafkaRecord): Facts {
    return {
      topic: this.topic,
      partition: this.partition,
      offset,
      key: key === null ? undefined : isUtf8(key) ? key.toString() : new Uint8Array(key),
      timestamp: timestamp < 0n ? undefined : timestamp * 1_000_000n,
    };
  }
}
