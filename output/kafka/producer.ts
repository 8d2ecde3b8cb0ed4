import { randomInt } from "node:crypto";
import { type Broker, type MessageRecord, produceV7 } from "@platformatic/kafka";
import { Cluster, type Layout, leaderOf, withErrorCodes } from "../../host/net/kafka/cluster.ts";
import { faultOfCode, KafkaFault } from "../../host/net/kafka/fault.ts";
import { to_json } from "../../sandbox-api/message/json.ts";
import type { Value } from "../../sandbox-api/message/message.ts";
import type { Item, Verdict } from "../sink.ts";
import type { Options } from "./kafka.ts";
import { partitionOf } from "./partitioner.ts";

const ALL_REPLICAS = -1;
const UUID_HEADER = Buffer.from("Uuid");
/** How soon partitions that were added to the topic are used. */
const LAYOUT_MS = 60_000;
/** The longest that a timer can be. The stage's `timeout` is what ends a request. */
const FOR_EVER_MS = 2 ** 31 - 1;
/** The faults of records themselves. A broker says them of a partition's whole batch. */
const REFUSALS = ["MESSAGE_TOO_LARGE", "RECORD_LIST_TOO_LARGE", "INVALID_RECORD"];

interface Parcel {
  record: MessageRecord & { partition: number };
  verdict: Verdict;
}

export class Producer {
  private readonly options: Options;
  private readonly cluster: Cluster;
  private layout: Layout | undefined;
  private layoutExpiry = 0;
  /** Picks the partition for records without a key. */
  private turn = randomInt(1 << 16);

  constructor(options: Options) {
    this.options = options;
    this.cluster = new Cluster(options, FOR_EVER_MS);
  }

  async send(items: Item[]): Promise<Verdict[]> {
    const { topic } = this.options;
    if (!this.layout || performance.now() > this.layoutExpiry) {
      this.layout = await this.cluster.layout([topic], true);
      this.layoutExpiry = performance.now() + LAYOUT_MS;
    }
    const { layout } = this;
    const leaders = layout.topics.get(topic)!;
    if (leaders instanceof KafkaFault) {
      this.layout = undefined;
      throw leaders;
    }
    const available = [...leaders.keys()].filter((partition) => leaders[partition]);
    const anyPartition = available[this.turn++ % available.length] ?? 0;
    const parcels = items.map(({ data, values: [uuid, keyValue] }): Parcel => {
      const key = keyValue === undefined || keyValue === null ? undefined : bytesOf(keyValue);
      const partition = key ? partitionOf(key, leaders.length) : anyPartition;
      const headers = new Map([[UUID_HEADER, bytesOf(uuid!)]]);
      return { record: { topic, partition, key, value: bytesOf(data), headers }, verdict: undefined };
    });
    const byLeader = Map.groupBy(parcels, ({ record }) => leaderOf(layout, topic, record.partition));
    await Promise.all(
      [...byLeader].map(([leader, share]) =>
        leader instanceof KafkaFault ? this.putOff(share, leader) : this.produce(leader, share),
      ),
    );
    return parcels.map(({ verdict }) => verdict);
  }

  close(): void {
    this.cluster.close();
  }

  private async produce(leader: Broker, parcels: Parcel[]): Promise<void> {
    const { topic, compression, timeout } = this.options;
    const records = parcels.map(({ record }) => record);
    // The broker gives up on its replicas before the stage gives up on the broker, so the log has the cause.
    const patienceMs = Math.min(Math.ceil(timeout * 800) || Infinity, FOR_EVER_MS);
    const answer = await this.cluster
      .ask(leader, (connection) =>
        withErrorCodes(produceV7.api.async(connection, ALL_REPLICAS, patienceMs, records, { compression })),
      )
      .catch((fault: KafkaFault) => fault);
    if (answer instanceof KafkaFault) return this.putOff(parcels, answer);
    // It is a boolean only for a producer that wants no acknowledgement.
    const outcomes = (answer as produceV7.ProduceResponse).responses[0]?.partitionResponses;
    for (const [partition, batch] of Map.groupBy(parcels, ({ record }) => record.partition)) {
      const code = outcomes?.find(({ index }) => index === partition)?.errorCode ?? -1;
      if (code === 0) continue;
      const fault = faultOfCode(`partition ${topic}/${partition}`, code);
      if (!REFUSALS.includes(fault.id!)) this.putOff(batch, fault);
      else if (batch.length === 1) batch[0]!.verdict = { refused: fault.message };
      else await this.halve(leader, batch);
    }
  }

  /** If the stage did the halving, it would also send again what the other partitions have taken. */
  private async halve(leader: Broker, batch: Parcel[]): Promise<void> {
    const first = batch.slice(0, batch.length >> 1);
    const second = batch.slice(first.length);
    await this.produce(leader, first);
    const { verdict } = first.at(-1)!;
    // The second half must not overtake the first.
    if (verdict && "retry" in verdict) for (const parcel of second) parcel.verdict = verdict;
    else await this.produce(leader, second);
  }

  private putOff(parcels: Parcel[], { message }: KafkaFault): void {
    this.layout = undefined;
    for (const parcel of parcels) parcel.verdict = { retry: message };
  }
}

function bytesOf(value: Value): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return Buffer.from(typeof value === "string" ? value : to_json(value));
}
