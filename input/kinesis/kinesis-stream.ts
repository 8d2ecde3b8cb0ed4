/** The calls that a reader makes to Kinesis. */
import {
  DescribeStreamSummaryCommand,
  GetRecordsCommand,
  type GetRecordsOutput,
  GetShardIteratorCommand,
  type GetShardIteratorInput,
  KinesisClient,
  ListShardsCommand,
} from "@aws-sdk/client-kinesis";
import type { Log } from "../../host/log.ts";
import { plainClientConfig } from "../../host/net/aws-client.ts";
import { type StreamAddress, streamAddress } from "../../host/net/aws-names.ts";
import { type Caller, call, callUnlessThrottled, unless } from "./call.ts";
import type { KinesisOptions } from "./kinesis.ts";
import type { Position, Shard, Start } from "./shards.ts";

export interface Listing {
  arn: string;
  shards: Shard[];
}

export class KinesisStream {
  private readonly client: KinesisClient;
  private readonly address: StreamAddress;
  readonly caller: Caller;

  constructor(options: KinesisOptions, log: Log) {
    this.client = new KinesisClient(plainClientConfig(options));
    this.address = streamAddress(options.stream);
    this.caller = { failing: `cannot read the stream ${options.stream}`, timeoutMs: options.timeout * 1000, log };
  }

  async list(signal: AbortSignal): Promise<Listing> {
    const { client, address, caller } = this;
    const { StreamDescriptionSummary: summary } = await call(caller, signal, (options) =>
      client.send(new DescribeStreamSummaryCommand(address), options),
    );
    const keyOf = (id: string): string => `${id}@${summary!.StreamCreationTimestamp!.getTime()}`;
    const shards: Shard[] = [];
    let NextToken: string | undefined;
    do {
      // Kinesis refuses a name beside a token.
      const input = NextToken ? { NextToken, StreamARN: address.StreamARN } : address;
      const page = await call(caller, signal, (options) => client.send(new ListShardsCommand(input), options));
      for (const { ShardId, ParentShardId, AdjacentParentShardId, SequenceNumberRange } of page.Shards ?? []) {
        const parents = [ParentShardId, AdjacentParentShardId].filter((id) => id !== undefined).map(keyOf);
        const isClosed = SequenceNumberRange?.EndingSequenceNumber !== undefined;
        shards.push({ id: ShardId!, key: keyOf(ShardId!), parents, isClosed });
      }
      NextToken = page.NextToken;
    } while (NextToken);
    if (shards.length === 0) throw new Error(`${caller.failing}: it has no shards, and is ${summary?.StreamStatus}`);
    return { arn: summary!.StreamARN!, shards };
  }

  async iterator(shard: Shard, { after, since }: Position & Start, signal: AbortSignal): Promise<string | undefined> {
    const input: GetShardIteratorInput = { ...this.address, ShardId: shard.id, ShardIteratorType: "TRIM_HORIZON" };
    if (after !== undefined) {
      input.ShardIteratorType = "AFTER_SEQUENCE_NUMBER";
      input.StartingSequenceNumber = after;
    } else if (since !== undefined) {
      // LATEST itself would move with each new iterator, and pass over what has come in between.
      input.ShardIteratorType = "AT_TIMESTAMP";
      input.Timestamp = new Date(since);
    }
    const send = (options: object) => this.client.send(new GetShardIteratorCommand(input), options);
    return (await call(this.caller, signal, send)).ShardIterator;
  }

  /** Nothing if the iterator has expired. It does not wait when it is throttled. */
  records(ShardIterator: string, Limit: number, signal: AbortSignal): Promise<GetRecordsOutput | undefined> {
    const input = { ShardIterator, Limit, StreamARN: this.address.StreamARN };
    const send = (options: object) => this.client.send(new GetRecordsCommand(input), options);
    return callUnlessThrottled(this.caller, signal, send).catch(unless("ExpiredIteratorException"));
  }

  close(): void {
    this.client.destroy();
  }
}
