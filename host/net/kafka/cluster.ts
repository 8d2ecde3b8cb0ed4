/**
 * Connections to a cluster's brokers. We use the client's connections and codecs, but not its consumer and producer: they
 * decide for themselves when to commit, rejoin and send again. Requests have fixed versions, which Kafka 2.3 to 4 all take.
 */
import {
  apiVersionsV1,
  type Broker,
  type Connection,
  ConnectionPool,
  metadataV2,
  metadataV4,
  ResponseError,
} from "@platformatic/kafka";
import { formatAddress, parseHostPort } from "../address.ts";
import { clientTls } from "../tls.ts";
import { faultOfCode, faultOfError, KafkaFault } from "./fault.ts";
import type { KafkaOptions } from "./options.ts";

const CONNECT_MS = 10_000;
const FETCH_KEY = 1;
/** The first that Kafka 2.3 added. */
export const FETCH_VERSION = 11;

/** The leader of each partition, by its number, where it has one. */
export type Leaders = (Broker | undefined)[];

export interface Layout {
  clusterId: string | undefined;
  topics: Map<string, Leaders | KafkaFault>;
}

export class Cluster {
  private readonly pool: ConnectionPool;
  private readonly configured: Broker[];
  /** Those to ask about the cluster, with the one that last answered first. */
  private contacts: Broker[];

  constructor({ brokers, client_id, tls, sasl }: KafkaOptions, requestTimeout: number) {
    this.configured = brokers.map((broker) => parseHostPort(broker));
    this.contacts = this.configured;
    const security = { tls: tls && clientTls(tls), sasl };
    this.pool = new ConnectionPool(client_id, { ...security, connectTimeout: CONNECT_MS, requestTimeout });
  }

  /** Throws a `KafkaFault` for no answer, and for any error code in the answer. */
  async ask<T>(broker: Broker, request: (connection: Connection) => Promise<T>): Promise<T> {
    try {
      return await request(await this.pool.get(broker));
    } catch (error) {
      throw faultOfError(`broker ${formatAddress(broker)}`, error);
    }
  }

  async askAny<T>(request: (connection: Connection) => Promise<T>): Promise<T> {
    let firstFault: unknown;
    for (const broker of this.contacts) {
      try {
        const answer = await this.ask(broker, request);
        this.contacts = distinct([broker, ...this.contacts]);
        return answer;
      } catch (fault) {
        firstFault ??= fault;
      }
    }
    throw firstFault;
  }

  /** With `mayCreate`, a cluster that is set up to do so creates the topics that it lacks. */
  async layout(names: string[], mayCreate = false): Promise<Layout> {
    const { brokers, clusterId, topics } = await this.askAny(async (connection) => {
      const { apiKeys } = await apiVersionsV1.api.async(connection, "", "");
      const newest = (key: number): number => apiKeys.find(({ apiKey }) => apiKey === key)?.maxVersion ?? -1;
      if (newest(FETCH_KEY) < FETCH_VERSION) throw new Error("it is older than Kafka 2.3");
      // librdkafka's mock cluster has only version 2, which cannot say `mayCreate`.
      const { api } = newest(metadataV4.api.key) >= 4 ? metadataV4 : metadataV2;
      return withErrorCodes(api.async(connection, names, mayCreate, false));
    });
    this.contacts = distinct([this.contacts[0]!, ...brokers, ...this.configured]);
    const layout: Layout = { clusterId: clusterId ?? undefined, topics: new Map() };
    for (const name of names) {
      const { errorCode = -1, partitions = [] } = topics.find((topic) => topic.name === name) ?? {};
      const leaders = partitions
        .toSorted((a, b) => a.partitionIndex - b.partitionIndex)
        .map(({ leaderId }) => brokers.find(({ nodeId }) => nodeId === leaderId));
      layout.topics.set(name, errorCode === 0 ? leaders : faultOfCode(`topic ${name}`, errorCode));
    }
    return layout;
  }

  /** For good. Requests that are under way fail. */
  close(): void {
    const sockets = [...this.pool].map(([, { socket }]) => socket);
    this.pool.close(() => {});
    // The pool would wait for a stalled broker to take what has been written.
    for (const socket of sockets) socket?.destroy();
  }
}

/** For an answer with a code for each topic or partition. The client throws it if any of them is an error. */
export function withErrorCodes<T>(answer: Promise<T>): Promise<T> {
  return answer.catch((error: unknown) => {
    if (error instanceof ResponseError) return error.response as T;
    throw error;
  });
}

export function leaderOf({ topics }: Layout, topic: string, partition: number): Broker | KafkaFault {
  const leaders = topics.get(topic)!;
  if (leaders instanceof KafkaFault) return leaders;
  return leaders[partition] ?? new KafkaFault(`partition ${topic}/${partition} has no leader`);
}

function distinct(brokers: Broker[]): Broker[] {
  return [...new Map(brokers.map((broker) => [formatAddress(broker), broker])).values()];
}
