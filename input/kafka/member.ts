/** Our place in a consumer group: the requests to its coordinator. */
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Broker,
  type Connection,
  decodeConsumerProtocolAssignment,
  decodeConsumerProtocolSubscription,
  encodeConsumerProtocolAssignment,
  encodeConsumerProtocolSubscription,
  findCoordinatorV2,
  heartbeatV3,
  joinGroupV5,
  leaveGroupV1,
  offsetCommitV7,
  offsetFetchV5,
  syncGroupV3,
} from "@platformatic/kafka";
import { Cluster, withErrorCodes } from "../../host/net/kafka/cluster.ts";
import { faultOfCode, KafkaFault } from "../../host/net/kafka/fault.ts";
import type { Options } from "./kafka.ts";
import { assignRanges, byName, byTopic, type Partition } from "./partition.ts";

const GROUP_KEY = 0;
const PROTOCOL = "consumer";
const ASSIGNOR = "range";
/** How long the others wait for us in a rebalance. */
const REBALANCE_MS = 30_000;
/** The coordinator answers a join only once the others have joined, or their time is up. */
const JOIN_MARGIN_MS = 5000;
const REJOIN_MS = 250;
const MAX_JOINS = 20;

/** The group has gone on to another generation. */
const SUPERSEDED = ["REBALANCE_IN_PROGRESS", "ILLEGAL_GENERATION", "UNKNOWN_MEMBER_ID"];
/** These pass by themselves, as when a cluster gets its first group. */
const UNSETTLED = [
  "MEMBER_ID_REQUIRED",
  "COORDINATOR_NOT_AVAILABLE",
  "COORDINATOR_LOAD_IN_PROGRESS",
  "NOT_COORDINATOR",
];

export function isSuperseded(error: unknown): boolean {
  return error instanceof KafkaFault && SUPERSEDED.includes(error.id!);
}

export interface Assignment {
  partitions: Partition[];
  /** The group's offsets, by `nameOf`, where it has them. */
  offsets: Map<string, number>;
}

export class Member {
  private readonly options: Options;
  private readonly sessionMs: number;
  /** Its own, since a broker answers a connection's requests in turn, and a heartbeat must not wait for a fetch. */
  private readonly cluster: Cluster;
  private coordinator: Broker | undefined;
  private id = "";
  private generation = -1;
  /** If we lead the group: how many partitions of each topic we have shared out. */
  private shared: Map<string, number> | undefined;

  constructor(options: Options) {
    this.options = options;
    this.sessionMs = Math.ceil(options.session_timeout * 1000);
    this.cluster = new Cluster(options, Math.max(this.sessionMs, REBALANCE_MS) + JOIN_MARGIN_MS);
  }

  async join(): Promise<Assignment> {
    for (let joins = 1; ; joins++) {
      try {
        const partitions = await this.joinOnce();
        return { partitions, offsets: await this.offsetsOf(partitions) };
      } catch (error) {
        if (joins === MAX_JOINS || !(isSuperseded(error) || UNSETTLED.includes((error as KafkaFault).id!))) throw error;
        await sleep(REJOIN_MS);
      }
    }
  }

  async heartbeat(): Promise<void> {
    await this.ask((connection) => heartbeatV3.api.async(connection, ...this.identity()));
  }

  /** Whether a topic has appeared or got more partitions. It is for the leader to notice that, and to join again. */
  async isOutdated(): Promise<boolean> {
    const { shared } = this;
    if (!shared) return false;
    const counts = await this.countPartitions([...shared.keys()]);
    return [...counts].some(([topic, count]) => count > shared.get(topic)!);
  }

  async commit(offsets: (Partition & { offset: number })[]): Promise<void> {
    const topics = byTopic(offsets, ({ partition, offset }) => ({
      partitionIndex: partition,
      committedOffset: BigInt(offset),
      committedLeaderEpoch: -1,
      committedMetadata: "",
    }));
    await this.ask((connection) => offsetCommitV7.api.async(connection, ...this.identity(), topics));
  }

  /** It spares the others the wait for our session to end. */
  async leave(): Promise<void> {
    if (this.id === "" || !this.coordinator) return;
    await this.ask((connection) => leaveGroupV1.api.async(connection, this.options.group, [{ memberId: this.id }]));
  }

  close(): void {
    this.cluster.close();
  }

  private async joinOnce(): Promise<Partition[]> {
    const { group, topics } = this.options;
    const protocols = [{ name: ASSIGNOR, metadata: encodeConsumerProtocolSubscription({ version: 0, topics }) }];
    const joined = await this.ask((connection) =>
      withErrorCodes(
        joinGroupV5.api.async(connection, group, this.sessionMs, REBALANCE_MS, this.id, null, PROTOCOL, protocols),
      ),
    );
    // A refusal may also bring an id: the one to come back with.
    this.id = joined.memberId || this.id;
    if (joined.errorCode !== 0) throw this.noted(faultOfCode(`group ${group}`, joined.errorCode));
    this.generation = joined.generationId;
    this.shared = undefined;
    const shares = joined.leader === this.id ? await this.shareOut(joined.members) : [];
    const { assignment } = await this.ask((connection) =>
      syncGroupV3.api.async(connection, ...this.identity(), PROTOCOL, ASSIGNOR, shares),
    );
    return decodeConsumerProtocolAssignment(assignment).assignedPartitions.flatMap(({ topic, partitions }) =>
      partitions.map((partition) => ({ topic, partition })),
    );
  }

  private async shareOut(
    members: joinGroupV5.JoinGroupResponseMember[],
  ): Promise<syncGroupV3.SyncGroupRequestAssignment[]> {
    const wishes = new Map(
      members.map(({ memberId, metadata }) => [memberId, decodeConsumerProtocolSubscription(metadata!).topics]),
    );
    this.shared = await this.countPartitions([...new Set([...wishes.values()].flat())]);
    return [...assignRanges(wishes, this.shared)].map(([memberId, share]) => {
      const topics = byTopic(share, ({ partition }) => partition);
      const assignedPartitions = topics.map(({ name, partitions }) => ({ topic: name, partitions }));
      return { memberId, assignment: encodeConsumerProtocolAssignment({ version: 0, assignedPartitions }) };
    });
  }

  private async countPartitions(names: string[]): Promise<Map<string, number>> {
    const { topics } = await this.cluster.layout(names);
    return new Map([...topics].map(([name, leaders]) => [name, leaders instanceof KafkaFault ? 0 : leaders.length]));
  }

  private async offsetsOf(assigned: Partition[]): Promise<Map<string, number>> {
    if (assigned.length === 0) return new Map();
    const wanted = byTopic(assigned, ({ partition }) => partition);
    const topics = wanted.map(({ name, partitions }) => ({ name, partitionIndexes: partitions }));
    const answer = await this.ask((connection) =>
      offsetFetchV5.api.async(connection, [{ groupId: this.options.group, memberEpoch: -1, topics }], false),
    );
    const known = [...byName(answer.topics)].filter(([, { committedOffset }]) => committedOffset >= 0);
    return new Map(known.map(([name, { committedOffset }]) => [name, Number(committedOffset)]));
  }

  /** How most requests begin. The last is the id of a static member. */
  private identity(): [string, number, string, null] {
    return [this.options.group, this.generation, this.id, null];
  }

  private async ask<T>(request: (connection: Connection) => Promise<T>): Promise<T> {
    const find = (connection: Connection) => findCoordinatorV2.api.async(connection, GROUP_KEY, [this.options.group]);
    try {
      this.coordinator ??= (await this.cluster.askAny(find)).coordinators[0]!;
      return await this.cluster.ask(this.coordinator, request);
    } catch (fault) {
      throw this.noted(fault as KafkaFault);
    }
  }

  private noted(fault: KafkaFault): KafkaFault {
    if (fault.id === "UNKNOWN_MEMBER_ID") this.id = "";
    if (!isSuperseded(fault)) this.coordinator = undefined;
    return fault;
  }
}
