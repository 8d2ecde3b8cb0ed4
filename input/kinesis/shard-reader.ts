/** Reads one shard, at the pace that Kinesis allows. */
import { setTimeout as sleep } from "node:timers/promises";
import type { _Record } from "@aws-sdk/client-kinesis";
import { CHUNK_BYTES } from "../intake.ts";
import type { Packet } from "../packets.ts";
import type { Turnstile } from "../turnstile.ts";
import { whileThrottled } from "./call.ts";
import type { Checkpoints } from "./checkpoints.ts";
import type { KinesisStream } from "./kinesis-stream.ts";
import type { Position, Shard, Start } from "./shards.ts";

/** A shard's limits: five calls and 2 MiB a second, and so many records in one answer. */
const CALL_MS = 200;
const BYTES_PER_SECOND = 2 << 20;
const MAX_RECORDS = 10_000;
/** While the size of a shard's records is unknown, each may have 1 MiB. */
const FIRST_RECORDS = 2;

/** What the readers of one stream share. */
export interface Reading {
  stream: KinesisStream;
  checkpoints: Checkpoints;
  /** Bounds how many answers are in memory. */
  turnstile: Turnstile;
  pollMs: number;
  /** In a batch run, the time of its start. */
  until: number | undefined;
}

export class ShardReader {
  private readonly reading: Reading;
  private readonly shard: Shard;
  private readonly place: Position & Start;
  private readonly signal: AbortSignal;
  private iterator: string | undefined;
  /** As many records as make a second's worth of bytes. A larger answer would take memory, and gain nothing. */
  private limit = FIRST_RECORDS;

  constructor(reading: Reading, shard: Shard, from: Position & Start, signal: AbortSignal) {
    this.reading = reading;
    this.shard = shard;
    this.place = { ...from };
    this.signal = signal;
  }

  /** Resolves at the shard's end or, in a batch run, when it has caught up. It rejects when the signal is aborted. */
  async read(): Promise<void> {
    const { reading, shard, place, signal } = this;
    const { stream, turnstile } = reading;
    for (;;) {
      this.iterator ??= await stream.iterator(shard, place, signal);
      const nextAt = await whileThrottled(stream.caller, signal, () => turnstile.pass(1, () => this.poll()));
      if (nextAt === undefined) return;
      await sleep(Math.max(0, Math.ceil(nextAt - performance.now())), undefined, { signal });
    }
  }

  /** Resolves to the time of the next call, if there is to be one. */
  private async poll(): Promise<number | undefined> {
    const { shard, place, limit } = this;
    const { stream, checkpoints, pollMs, until } = this.reading;
    const answer =
      this.iterator === undefined ? { Records: [] } : await stream.records(this.iterator, limit, this.signal);
    const answeredAt = performance.now();
    this.iterator = answer?.NextShardIterator;
    if (!answer) return answeredAt + CALL_MS;
    const { Records: records = [], MillisBehindLatest: behindMs = 0 } = answer;
    const bytes = await this.push(records);
    const last = records.at(-1);
    if (last) {
      place.after = last.SequenceNumber;
      this.limit = Math.min(MAX_RECORDS, Math.ceil((BYTES_PER_SECOND * records.length) / bytes));
    }
    // An empty answer alone says nothing: it can take many to get to the next record.
    const isAtTip = behindMs === 0 && records.length < limit && !shard.isClosed;
    const isCaughtUp =
      until !== undefined && (last ? Number(last.ApproximateArrivalTimestamp) > until && !shard.isClosed : isAtTip);
    if (this.iterator === undefined) await checkpoints.finish(shard.key, place.after);
    else if (isCaughtUp) await checkpoints.flush(shard.key);
    else {
      if (isAtTip && !last) checkpoints.idle(shard.key);
      return (
        answeredAt + Math.max(isAtTip && until === undefined ? pollMs : CALL_MS, (1000 * bytes) / BYTES_PER_SECOND)
      );
    }
    return undefined;
  }

  /** Resolves to the bytes that count against the shard's limit. */
  private async push(records: _Record[]): Promise<number> {
    const { shard, signal } = this;
    let total = 0;
    let pushed = 0;
    let packets: Packet[] = [];
    for (const record of records) {
      const { Data = new Uint8Array(), SequenceNumber, PartitionKey, ApproximateArrivalTimestamp } = record;
      const facts = {
        shard: shard.id,
        sequence_number: SequenceNumber,
        partition_key: PartitionKey,
        arrival_time: ApproximateArrivalTimestamp?.toISOString(),
      };
      packets.push({ bytes: Buffer.from(Data.buffer, Data.byteOffset, Data.length), facts });
      total += Data.length + (PartitionKey?.length ?? 0);
      if (total - pushed < CHUNK_BYTES && record !== records.at(-1)) continue;
      signal.throwIfAborted();
      await this.reading.checkpoints.push(shard.key, packets, { after: SequenceNumber });
      packets = [];
      pushed = total;
    }
    return total;
  }
}
